// The team server's replies.

export interface Viewer {
  user_id: string;
  name: string;
  role: string;
  workspace: string;
}

/** A row of any table. */
export type TeamRow = Record<string, any>;

export interface TeamTable {
  rows: TeamRow[];
  total_rows: number;
  total_cost_cents?: number;
}

/** A heading, its cells' class, and a row's cell. */
export type Column = [string, string, (row: TeamRow) => Node | string];

/** What a team's `/dashboard/data` adds. */
export interface TeamOverview {
  active_people: number;
  active: { time: string; people: number }[];
  person?: { user_id: string; name: string; role: string; created_at: string; revoked_at: string | null };
  devices: TeamRow[];
  total_devices: number;
  quiet_devices: number;
}
