// The reply of `/analytics/limits`.

interface Meter {
  agent: string;
  name: string;
  resets_at: string;
}

export interface LimitWindow extends Meter {
  used_percent: number;
  observed_at: string;
  started_at: string;
  has_reset: boolean;
  runs_out_at: string | null;
  estimate: {
    cents_per_percent: number | null;
    calls_since_reading: number;
    doubt: string | null;
    projects: { label: string; percent: number }[];
  } | null;
}

export interface Limits {
  windows: LimitWindow[];
  hits: (Meter & { hit_at: string })[];
  history: (Meter & { readings: { observed_at: string; used_percent: number }[] })[];
  plans: { agent: string; price_cents: number; list_cost_cents: number; unpriced_calls: number; multiple: number }[];
  notes: string[];
}

export interface LimitPoint {
  parsed: { x: number; y: number };
  dataset: { label: string };
}
