// The reply of `/dashboard/data`, and the part of Chart.js that the page uses.

export interface Usage {
  cost_cents: number;
  unpriced_calls: number;
}

export interface Row extends Usage {
  value: string;
  label: string;
  repo?: string;
  message_count: number;
}

export interface Session extends Usage {
  id: string;
  id_short: string;
  title: string;
  folder: string;
  agent: string;
  provider: string;
  started_at: string;
  message_count: number;
  models: string[];
  git_branches: string[];
}

export interface Vital {
  vital: string;
  state: string;
  label: string;
  tip: string;
}

export interface Budget {
  period: string;
  repo: string | null;
  limit_cents: number;
  spent_cents: number;
  projected_cents: number;
  used_percent: number;
  elapsed_percent: number;
  exceeded: boolean;
  cycle_end: string;
}

export interface PageData {
  mode: 'local' | 'team';
  summary: Record<string, number>;
  previous_cost_cents: number | null;
  first_day: string | null;
  last_day: string;
  hourly: boolean;
  series: { time: string; name: string; cost_cents: number }[];
  rankings: Record<string, { rows: Row[]; total_rows: number }>;
  newest_usage_at?: string | null;
  notes?: string[];
  budgets?: Budget[];
  sessions?: Session[];
  viewer?: import('./team-types').Viewer;
  devices?: import('./team-types').TeamRow[];
}

export interface Dataset {
  label: string;
  data: (number | { x: number; y: number | null })[];
  [style: string]: unknown;
}

export interface TooltipItem {
  raw: number;
  dataset: Dataset;
}

declare global {
  class Chart {
    constructor(id: string, config: { type: string });
    static getChart(id: string): Chart | undefined;
    static defaults: { font: { family: string } };
    data: { labels: string[]; datasets: Dataset[] };
    options: object;
    isDatasetVisible(index: number): boolean;
    update(): void;
  }
}
