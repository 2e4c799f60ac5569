// Written by “python -m tools.write_page_types” from the server's models. Change those, not this.

export interface AbsentFile {
  name: string;
  state: "missing" | "removed";
  reason: string;
  was_measured: boolean;
}

export interface Busy {
  busy: boolean;
}

export interface CalibrationFound {
  name: string;
  overlay: string;
  facts: Record<string, string>;
}

export interface CalibrationRequest {
  target?: string;
  spacing?: string;
  staggered?: boolean;
  parts?: Array<ReferencePart>;
}

export interface Change {
  who?: string;
  reason?: string;
  name: string;
  revision: number;
  sha256: string | null;
  figures?: string | null;
  changes?: Record<string, any>;
  limits?: RowLimits | null;
  readings?: Array<TraceReading>;
  zero_at_px?: [number, number] | null;
  kind?: "chart" | "round" | "thread" | null;
  decision?: "accepted" | "rejected" | null;
  answer?: string | null;
  undo?: boolean;
  redo?: boolean;
}

export interface ChartEntry {
  name: string;
  result: number;
  title: string;
  date: string;
  diameter: string;
  roundness: string;
  is_in_review: boolean;
}

export interface ComparisonPictureRequest {
  first: string;
  first_result?: number;
  second: string;
  second_result?: number;
  version?: string;
}

export interface ComparisonRequest {
  first: string;
  first_result?: number;
  second: string;
  second_result?: number;
}

export interface ComparisonView {
  table: Table;
  notes: Array<Note>;
  stamp: string;
}

export interface Explanation {
  who?: string;
  reason?: string;
  digest: string;
}

export interface ExportRequest {
  name?: string;
  format?: string;
  number?: string;
}

export interface Feature {
  result: number;
  characteristic: string;
  text: string;
  verdict: "conforming" | "undecided" | "nonconforming" | null;
  lines: Array<Array<number>>;
  at: [number, number];
  is_closed: boolean;
}

export interface FileView {
  name: string;
  part_name: string;
  sha256: string | null;
  revision: number;
  figures: string;
  stamp: string;
  kind: "chart" | "profile" | "round" | "thread" | "inspect";
  status: "ok" | "review" | "failed";
  verdict: "conforming" | "undecided" | "nonconforming" | null;
  review: string;
  columns: Record<string, string>;
  is_replaced: boolean;
  is_joined: boolean;
  is_calibrated: boolean;
  can_undo: boolean;
  typed: Record<string, string>;
  proposed: Record<string, string>;
  settings: Record<string, any>;
  readings: Array<ReadingView>;
  notes: Array<Note>;
  questions: Array<Question>;
  pages: Record<string, [number, number] | null>;
  parts: Array<PartView>;
  sizes: Array<Sizes>;
  results: Array<ResultView>;
  trail: Array<TrailStep>;
}

export interface FolderChange {
  who?: string;
  reason?: string;
  kind?: "chart" | "round" | "thread" | "" | null;
  changes?: Record<string, any>;
  logbook?: LogbookChoice | null;
  calibration?: string | null;
  plan?: string | null;
  views?: Record<string, [string, string, string]> | null;
  remove?: string | null;
  put_back?: string | null;
  replace?: Replacement | null;
  dismiss_damage?: boolean;
}

export interface FolderView {
  name: string;
  login: string;
  remembered_who: string;
  can_switch: boolean;
  options: Array<OptionView>;
  kind: "chart" | "round" | "thread" | null;
  kinds_found: Array<string>;
  typed: Record<string, string>;
  notes: Array<string>;
  logbook: LogbookView | null;
  calibration: Record<string, string> | null;
  plan: string | null;
  is_plan_kept: boolean;
  pictures: Array<string>;
  cells: Record<string, Record<string, string>>;
  lab: LabView;
}

export interface GridRequest {
  after?: string;
  with_confirmed?: boolean;
}

export interface IssueRequest {
  who?: string;
  reason?: string;
  name?: string;
  number?: string;
  columns?: Array<string>;
  replaces?: string;
}

export interface IssuedView {
  file: string;
  name: string;
  subject: string;
  reason: string;
  is_superseded: boolean;
  changed: Array<string>;
}

export interface KeptPictureRequest {
  name: string;
  pixel_aspect?: string;
}

export interface KindView {
  name: string;
  unit: string;
  has_nominal: boolean;
  shapes: Array<"circle" | "line" | "thread">;
  between: boolean;
  datums: string;
}

export interface LabChange {
  who?: string;
  reason?: string;
  details?: Record<string, string>;
  logo?: string | null;
}

export interface LabView {
  headings: Record<string, string>;
  details: Record<string, string>;
  has_logo: boolean;
  fault: string;
}

export interface LabelCell {
  key: string;
  typed: string;
  read: string;
  is_sure: boolean;
  crop: string;
}

export interface LabelConfirmation {
  who?: string;
  reason?: string;
  name: string;
  revision: number;
  sha256: string | null;
  values: Record<string, string>;
  insists?: boolean;
}

export interface LabelGrid {
  rows: Array<LabelRow>;
  waiting: number;
  labelled: number;
}

export interface LabelRow {
  name: string;
  revision: number;
  sha256: string | null;
  cells: Array<LabelCell>;
  crop: string;
  is_waiting: boolean;
  contradictions: Array<string>;
}

export interface Leaving {
  switch?: boolean;
}

export interface ListRequest {
  only?: "ok" | "review" | "failed" | "conforming" | "undecided" | "nonconforming" | "";
  search?: string;
  order?: "urgency" | "name" | "part" | "size" | "date";
  count?: number;
  pinned?: string;
}

export interface ListedFile {
  name: string;
  part_name: string;
  headline: string;
  status: "ok" | "review" | "failed";
  review: string;
  verdict: "conforming" | "undecided" | "nonconforming" | null;
  is_stale: boolean;
  stamp: string;
  picture_stamp: string;
}

export interface Listing {
  files: Array<ListedFile>;
  has_more: boolean;
  counts: Record<string, number>;
  absent: Array<AbsentFile>;
  busy: boolean;
  activity: string;
  progress: [number, number] | null;
  damage: string;
  is_read_only: boolean;
  last_change: TrailStep | null;
  undoable: TrailStep | null;
  redoable: TrailStep | null;
}

export interface LogbookChoice {
  file?: string | null;
  sheet?: string;
  encoding?: string;
  column_uses?: Record<string, string> | null;
  row_files?: Record<string, string> | null;
}

export interface LogbookView {
  name: string;
  matched: number;
  files: number;
  uses: Record<string, string>;
  unknown_names: Array<string>;
  files_without_row: Array<string>;
  sheet: string | null;
  encoding: string | null;
  column_uses: Record<string, string>;
  row_files: Record<string, string>;
}

export interface Named {
  name: string;
}

export interface Note {
  code: string;
  status: "ok" | "review" | "failed";
  text: string;
}

export interface OfferedFeature {
  name: string;
  shape: "circle" | "line" | "thread";
  written: Array<number>;
  figures_mm: Array<number>;
  size: string;
  lines: Array<Array<number>>;
}

export interface OptionView {
  key: string;
  flag: string;
  label: string;
  unit: string;
  form: string;
  kinds: Array<string>;
  help: string;
  heading: string;
  repeats: boolean;
}

export interface Overview {
  left_out: number;
  parts: Array<PartKind>;
  more: number;
}

export interface PartCharts {
  part_name: string;
  own: Array<ChartEntry>;
  others: Array<ChartEntry>;
}

export interface PartKind {
  title: string;
  series: Array<SeriesView>;
}

export interface PartView {
  results: Array<number>;
  verdict: "conforming" | "undecided" | "nonconforming" | null;
  rows: Array<Row>;
  headlines: Array<number>;
}

export interface PictureRequest {
  name: string;
  sha256?: string;
  page?: number;
  strip?: number;
  plot?: boolean;
  version?: string;
}

export interface Preparation {
  name: string;
  kind: "chart" | "round" | "thread";
}

export interface Question {
  code: string;
  status: "ok" | "review" | "failed";
  texts: Array<string>;
  results: Array<number>;
  question: string;
  needs_fact: boolean;
  offers: Array<string>;
}

export interface ReadingView {
  value_mm: number;
  kind: string;
  angle_deg: number | null;
  trace: number | null;
}

export interface ReferencePart {
  file: string;
  diameter?: string;
  bore?: string;
}

export interface RegisterView {
  issued: Array<IssuedView>;
  identifying_columns: Array<string>;
  other_columns: Array<string>;
}

export interface Replacement {
  name: string;
  file: string;
}

export interface ResultView {
  title: string;
  status: "ok" | "review" | "failed";
  verdict: "conforming" | "undecided" | "nonconforming" | null;
  page: number;
  tables: Array<Table>;
  budgets: Array<Table>;
  notes: Array<Note>;
  layers: Record<string, Array<Array<number>>>;
  features: Array<Feature>;
  strip: Record<string, Array<Array<number>>> | null;
  has_plot: boolean;
}

export interface Row {
  name: string;
  characteristic: string;
  results: Array<number>;
  value_text: string;
  uncertainty_text: string;
  unit: string;
  limits_text: string;
  verdict: "conforming" | "undecided" | "nonconforming" | null;
  reason: string;
  is_detail: boolean;
  value: number | null;
  uncertainty: number | null;
  lower: number | null;
  upper: number | null;
  is_bounded: boolean;
  field: RowLimits | null;
}

export interface RowLimits {
  kind: string;
  number: number | null;
  text: string;
  results?: Array<number>;
}

export interface SeriesView {
  name: string;
  unit: string;
  limits: [number | null, number | null];
  places: number;
  count: number;
  mean: number;
  deviation: number | null;
  edges: Array<number>;
  counts: Array<number>;
  points: Array<[string, number]>;
  indices: Array<string>;
  warning: string;
  remarks: Array<string>;
}

export interface Signed {
  who?: string;
  reason?: string;
}

export interface Sizes {
  name: string;
  unit: string;
  count: number;
  mean: number;
  deviation: number;
  edges: Array<number>;
  counts: Array<number>;
}

export interface SummaryRequest {
  format?: string;
}

export interface Table {
  title: string;
  header: Array<string>;
  rows: Array<Array<string>>;
}

export interface TaughtFeature {
  name: string;
  shape: "circle" | "line" | "thread";
  written: Array<number>;
}

export interface TaughtPlan {
  who?: string;
  reason?: string;
  source: string;
  unit?: string;
  name: string;
  features: Array<TaughtFeature>;
  rows: Array<TaughtRow>;
  changes?: Record<string, any>;
}

export interface TaughtRow {
  id: string;
  kind: string;
  of: Array<string>;
  datums: Array<string>;
  limits: string;
}

export interface Teaching {
  source: string;
  is_drawn: boolean;
  unit: string;
  name: string;
  size_px: [number, number];
  origin: [number, number];
  steps: [number, number];
  outline: Array<Array<number>>;
  features: Array<OfferedFeature>;
  rows: Array<TaughtRow>;
  kinds: Array<KindView>;
}

export interface TeachingRequest {
  name?: string;
  source?: string;
  plan?: string;
  changes?: Record<string, any>;
}

export interface ThumbnailRequest {
  name: string;
  version?: string;
}

export interface TraceReading {
  trace: number;
  value: string;
  kind?: string;
  angle?: string;
}

export interface TrailStep {
  digest: string;
  name: string;
  time: string;
  who: string;
  action: string;
  changes: string;
  reason: string;
}

export interface Questions {
  queue: { request: ListRequest; reply: Listing };
  file: { request: Named; reply: FileView };
  picture: { request: PictureRequest; reply: unknown };
  thumbnail: { request: ThumbnailRequest; reply: unknown };
  folder: { request: {}; reply: FolderView };
  kept: { request: Named; reply: unknown };
  kept_picture: { request: KeptPictureRequest; reply: unknown };
  labels: { request: GridRequest; reply: LabelGrid };
  overview: { request: {}; reply: Overview };
  part_charts: { request: Named; reply: PartCharts };
  comparison: { request: ComparisonRequest; reply: ComparisonView };
  comparison_picture: { request: ComparisonPictureRequest; reply: unknown };
  report: { request: ExportRequest; reply: unknown };
  export: { request: ExportRequest; reply: unknown };
  summary: { request: SummaryRequest; reply: unknown };
  register: { request: {}; reply: RegisterView };
  issued: { request: Named; reply: unknown };
  alive: { request: {}; reply: unknown };
}

export interface Orders {
  change: { request: Change; reply: FileView };
  explain: { request: Explanation; reply: unknown };
  prepare: { request: Preparation; reply: unknown };
  upload: { request: Named; reply: Named };
  change_folder: { request: FolderChange; reply: FolderView };
  change_lab: { request: LabChange; reply: FolderView };
  look_again: { request: {}; reply: Busy };
  keep: { request: Named; reply: Named };
  calibrate: { request: CalibrationRequest; reply: CalibrationFound };
  confirm_label: { request: LabelConfirmation; reply: LabelRow };
  teach: { request: TeachingRequest; reply: Teaching };
  apply_plan: { request: TaughtPlan; reply: FolderView };
  draft: { request: IssueRequest; reply: unknown };
  issue: { request: IssueRequest; reply: Named };
  remember: { request: Signed; reply: unknown };
  leave: { request: Leaving; reply: unknown };
}
