; Installs roundscan for one user. build-windows defines ROOT, REMOVAL, OUT, VERSION, SIZE_KB and COMPRESSION.
; /S installs silently, /PATH adds the terminal's command, and /D=FOLDER, which must come last, says where.
Target amd64-unicode
${COMPRESSION}
ManifestDPIAware true
RequestExecutionLevel user
Name "roundscan"
OutFile "${OUT}"
BrandingText "roundscan ${VERSION}"

!include FileFunc.nsh
!include LogicLib.nsh
!include MUI2.nsh
!include Sections.nsh

!define PROGRAM_KEY "Software\Microsoft\Windows\CurrentVersion\Uninstall\roundscan"
!define FOLDER_KEY "Software\Classes\Directory\shell\roundscan"
!define BACKGROUND_KEY "Software\Classes\Directory\Background\shell\roundscan"
!define PYTHONW "$INSTDIR\python\pythonw.exe"
!define START "-I -m roundscan.review.launcher"
!define STILL_RUNNING 3

InstallDir "$LOCALAPPDATA\Programs\roundscan"
InstallDirRegKey HKCU "${PROGRAM_KEY}" "InstallLocation"

VIProductVersion "${VERSION}.0"
VIAddVersionKey "ProductName" "roundscan"
VIAddVersionKey "FileDescription" "roundscan installer"
VIAddVersionKey "FileVersion" "${VERSION}"
VIAddVersionKey "LegalCopyright" "MIT licence"

!define MUI_ICON "${ROOT}/roundscan.ico"
!define MUI_UNICON "${ROOT}/roundscan.ico"
!define MUI_COMPONENTSPAGE_NODESC
!define MUI_FINISHPAGE_RUN
!define MUI_FINISHPAGE_RUN_FUNCTION StartProgram
!define MUI_UNCONFIRMPAGE_TEXT_TOP "roundscan will be removed. Your pictures, results and settings stay where they are."
!insertmacro MUI_PAGE_COMPONENTS
!insertmacro MUI_PAGE_DIRECTORY
!insertmacro MUI_PAGE_INSTFILES
!insertmacro MUI_PAGE_FINISH
!insertmacro MUI_UNPAGE_CONFIRM
!insertmacro MUI_UNPAGE_INSTFILES
!insertmacro MUI_LANGUAGE English

; A library that is loaded cannot be opened for writing.
!macro WaitUntilQuit folder
  ${DoWhile} ${FileExists} "${folder}\python\python311.dll"
    ClearErrors
    FileOpen $0 "${folder}\python\python311.dll" a
    ${IfNot} ${Errors}
      FileClose $0
      ${Break}
    ${EndIf}
    ${IfNot} ${Cmd} `MessageBox MB_RETRYCANCEL "roundscan is running. Press Quit on its page, and then Retry." /SD IDCANCEL IDRETRY`
      SetErrorLevel ${STILL_RUNNING}
      Quit
    ${EndIf}
  ${Loop}
!macroend

!macro FolderMenu key
  WriteRegStr HKCU "${key}" "" "Measure with roundscan"
  WriteRegStr HKCU "${key}" "Icon" "$INSTDIR\roundscan.ico"
  ; The dot keeps a drive's own backslash from swallowing the quote.
  WriteRegStr HKCU "${key}\command" "" '"${PYTHONW}" ${START} "%V\."'
!macroend

Section "roundscan"
  SectionIn RO
  ReadRegStr $1 HKCU "${PROGRAM_KEY}" "InstallLocation"
  ${If} $1 != ""
  ${AndIf} ${FileExists} "$1\uninstall.exe"
    !insertmacro WaitUntilQuit $1
    DetailPrint "Removing the version that was installed"
    ExecWait '"$1\uninstall.exe" /S _?=$1'
    Delete "$1\uninstall.exe"
    RMDir $1
  ${EndIf}
  ${If} ${FileExists} "$INSTDIR\python\python.exe"
  ${AndIfNot} ${FileExists} "$INSTDIR\roundscan.ico"
    MessageBox MB_ICONSTOP "$INSTDIR already holds another Python. Choose a folder of roundscan's own." /SD IDOK
    Abort
  ${EndIf}

  SetOutPath $INSTDIR
  File "${ROOT}/roundscan.ico"
  File /r "${ROOT}/*"
  WriteUninstaller "$INSTDIR\uninstall.exe"
  CreateShortcut "$SMPROGRAMS\roundscan.lnk" "${PYTHONW}" "${START}" "$INSTDIR\roundscan.ico"
  !insertmacro FolderMenu "${FOLDER_KEY}"
  !insertmacro FolderMenu "${BACKGROUND_KEY}"
  WriteRegStr HKCU "${PROGRAM_KEY}" "DisplayName" "roundscan"
  WriteRegStr HKCU "${PROGRAM_KEY}" "DisplayVersion" "${VERSION}"
  WriteRegStr HKCU "${PROGRAM_KEY}" "DisplayIcon" "$INSTDIR\roundscan.ico"
  WriteRegStr HKCU "${PROGRAM_KEY}" "InstallLocation" $INSTDIR
  WriteRegStr HKCU "${PROGRAM_KEY}" "UninstallString" '"$INSTDIR\uninstall.exe"'
  WriteRegStr HKCU "${PROGRAM_KEY}" "QuietUninstallString" '"$INSTDIR\uninstall.exe" /S'
  WriteRegDWORD HKCU "${PROGRAM_KEY}" "EstimatedSize" ${SIZE_KB}
  WriteRegDWORD HKCU "${PROGRAM_KEY}" "NoModify" 1
  WriteRegDWORD HKCU "${PROGRAM_KEY}" "NoRepair" 1
SectionEnd

Section /o "The command for a terminal" COMMAND
  ExecWait '"${PYTHONW}" -I "$INSTDIR\user_path.py" add "$INSTDIR\bin"'
  WriteRegDWORD HKCU "${PROGRAM_KEY}" "OnPath" 1
SectionEnd

Function .onInit
  ReadRegDWORD $1 HKCU "${PROGRAM_KEY}" "OnPath"
  ${GetParameters} $0
  ClearErrors
  ${GetOptions} $0 "/PATH" $0
  ${IfNot} ${Errors}
  ${OrIf} $1 == 1
    !insertmacro SelectSection ${COMMAND}
  ${EndIf}
FunctionEnd

Function StartProgram
  Exec '"${PYTHONW}" ${START}'
FunctionEnd

Section "Uninstall"
  !insertmacro WaitUntilQuit $INSTDIR
  ExecWait '"${PYTHONW}" -I "$INSTDIR\user_path.py" remove "$INSTDIR\bin"'
  Delete "$SMPROGRAMS\roundscan.lnk"
  DeleteRegKey HKCU "${FOLDER_KEY}"
  DeleteRegKey HKCU "${BACKGROUND_KEY}"
  DeleteRegKey HKCU "${PROGRAM_KEY}"
  Delete "$INSTDIR\uninstall.exe"
  !include "${REMOVAL}"
SectionEnd
