// What the control socket sends, and a library that the page loads as a script.
declare const dagre: typeof import("@dagrejs/dagre");

/** The node's answer to a request. It has an `error` if the node refuses. */
interface Answer {
  error?: string;
}
/** A message of the console's WebSocket. It has an `error` if the node has not answered. */
interface Reply {
  id: number;
  answer?: Answer;
  error?: string;
}
interface NodeStatus {
  number: number;
  name: string | null;
  connected: boolean;
  master: boolean;
  problem?: string | null;
  offset?: number;
  delay?: number;
  bytes_sent?: number;
  bytes_received?: number;
  values_skipped?: number;
  dropped?: number;
}
interface ModuleStatus {
  name: string;
  entity: string;
  node: number;
  state: string;
  failed: boolean;
  fault: string | null;
  hindrance: string | null;
}
interface Status {
  tick: number;
  granule: number;
  commanded: string;
  confirmed: string;
  settled: boolean;
  commanded_stage: string;
  confirmed_stage: string;
  stopping: boolean;
  stalled?: boolean;
  waiting: string | null;
  node_wide_error: string | null;
  refusals: Record<string, string>;
  initials: string[];
  recordings: string[];
  recording: string | null;
  nodes: NodeStatus[];
  modules: ModuleStatus[];
}
interface Entry {
  id: number;
  label: string;
  class: string;
  writer: string;
  events: boolean;
  writes: number;
  rate?: number;
}
interface Reader {
  module: string;
  triggers: boolean;
}
interface Channel {
  name: string;
  entries: Entry[];
  readers: Reader[];
}
interface Activity {
  module: string;
  activity: string;
  level: number;
}
interface Check extends Activity {
  runs: number;
  start: number[];
  completion: number[];
  computing: number[];
  warnings: number;
  criticals: number;
  anomalies: number;
}
interface Finding {
  node: number;
  seconds: number;
  channels: Channel[];
  levels: { level: number; runs: number; overruns: number; busy: number }[];
  checks: Check[];
  log_levels: Record<string, string>;
}
interface Timeline {
  node: number;
  activities: Activity[];
  runs: [number, number, number][];
  whole: boolean;
}
interface Message {
  time: number;
  level: string;
  category: string;
  place: string;
  node: number;
  module: string | null;
  activity: string | null;
  text: string;
}
interface Schema {
  type?: string;
  title?: string;
  description?: string;
  properties?: Record<string, Schema>;
  items?: Schema;
  prefixItems?: Schema[];
}
interface FeedEntry {
  key: number;
  channel: string;
  id: number;
  creation: number;
  label: string;
  events: boolean;
  schema: Schema;
  unreadable: string | null;
  /** The page sets it when the writer has gone. */
  isGone?: boolean;
}
interface Sample {
  start: number;
  end: number;
  data: unknown;
}
/** A member of an entry. */
interface Signal {
  channel: string;
  id: number;
  /** A plot that an earlier page has saved may lack it. */
  label?: string;
  /** It tells entries with one id apart. A saved plot has none until it finds its entry. */
  creation?: number;
  path: string[];
}
/** All nodes at one moment. */
interface View {
  status: Status;
  findings: Finding[];
}
