"""Gathers the licence of everything that the installer holds."""

import re
import shutil
import sys
from importlib.metadata import Distribution, distributions
from pathlib import Path

NOTICE = re.compile(r"licen[cs]e|copying|notice|thirdparty", re.I)
COMMON_LICENCES = Path("/usr/share/common-licenses")
NSIS_COPYRIGHT = Path("/usr/share/doc/nsis-common/copyright")
OPENING = """\
roundscan {version} is under the MIT licence. It is installed with the programs and libraries that are listed below.
Each has its own licence, whose text is in the folder of its name beside this file.

LIBRARIES UNDER THE GNU LESSER GENERAL PUBLIC LICENSE

These are used as they were published, and are loaded from files of their own under python\\Lib\\site-packages. You may
replace those files with your own builds, and may reverse-engineer roundscan to debug such changes. The texts of the
licences are LGPL-2.1.txt, LGPL-3.txt and GPL-3.txt.

  pebble {pebble}, LGPL 3. Its files in pebble\\ are its source code.
  libheif and libde265, LGPL 3, as built for pi-heif {pi_heif}. They are the DLLs of those names. Their versions and
    the addresses of their source code are in pi_heif\\LICENSES_bundled.txt beside this file.
  GEOS {geos}, LGPL 2.1, as built for Shapely {shapely}. It is the DLLs in shapely.libs\\. Its source code is at
    https://github.com/libgeos/geos/tree/{geos}

Whoever gives you this installer must also offer you that source code, for three years, at no more than
the cost of copying.

ALL THAT IS INSTALLED

"""


def write(root: Path, checkout: Path, runtime_packages: list[dict]) -> None:
    folder, site, lines = root / "licences", root / "python/Lib/site-packages", []
    for package in runtime_packages:
        if (texts := Path(package["extracted_package_dir"], "info/licenses")).is_dir():
            shutil.copytree(texts, folder / package["name"])
        else:
            _from_metadata_alone(folder / package["name"], package["license"])
        lines.append(f"{package['name']} {package['version']}: {package['license']}")
    versions = {}
    for library in sorted(distributions(path=[str(site)]), key=lambda each: each.name.lower()):
        name = library.name.lower().replace("-", "_")
        versions[name] = library.version
        _copy_notices(library, folder / name)
        lines.append(f"{library.name} {library.version}: {_licence_name(library)}")
    (folder / "nsis").mkdir()
    shutil.copy(NSIS_COPYRIGHT, folder / "nsis/copyright.txt")
    lines.append("NSIS, in the uninstaller: zlib/libpng, and CPL 1.0 for its LZMA module")
    for name in ("LGPL-2.1", "LGPL-3", "GPL-3", "Apache-2.0"):
        shutil.copy(COMMON_LICENCES / name, folder / f"{name}.txt")
    geos = re.search(rb"(\d+\.\d+\.\d+)-CAPI", next(site.glob("[sS]hapely.libs/geos_c*.dll")).read_bytes())
    opening = OPENING.format(version=versions["roundscan"], geos=geos[1].decode(), **versions)
    (folder / "README.txt").write_text(opening + "\n".join(lines) + "\n", "utf-8", newline="\r\n")
    shutil.copy(checkout / "LICENSE", root / "LICENSE.txt")


def _copy_notices(library: Distribution, target: Path) -> None:
    found = [
        each for each in library.files or () if NOTICE.search(each.as_posix()) and each.suffix not in (".py", ".pyd")
    ]
    found = [each for each in found if Path(each.locate()).is_file()]
    if not found:
        _from_metadata_alone(target, _licence_name(library))
    for each in found:
        name = "-".join(part for part in each.parts[1:] if part != "licenses") or each.name
        target.mkdir(parents=True, exist_ok=True)
        shutil.copy(each.locate(), target / name)


def _from_metadata_alone(target: Path, licence: str) -> None:
    """For a package that ships no text. The build stops where not even the licence's name is known."""
    if not licence:
        sys.exit(f"The licence of {target.name} is not known; find it out, or leave that library out.")
    target.mkdir(parents=True, exist_ok=True)
    (target / "LICENCE.txt").write_text(
        f"{target.name} is published under this licence, with no text of its own: {licence}\n"
    )


def _licence_name(library: Distribution) -> str:
    facts = library.metadata
    classes = [each.rpartition(":: ")[2] for each in facts.get_all("Classifier", ()) if each.startswith("License")]
    stated = (facts.get("License") or "").strip().partition("\n")[0][:80]
    return facts.get("License-Expression") or ", ".join(classes) or stated
