// The replies of `/analytics/why`, `prs`, `commits` and `sessions/ID/context`.

import { Usage } from './types';

export type Part = 'base_prompt' | 'summaries' | 'prompts' | 'replies' | 'tool_results';

export interface Finding {
  evidence: string;
  action: string;
}

export interface Results {
  result_count: number;
  tokens: number;
  cost_cents: number;
}

export interface BasePrompt {
  project_label: string;
  display_name: string;
  session_count: number;
  first_tokens: number;
  latest_tokens: number;
  cost_cents: number;
}

export interface Why {
  total_cost_cents: number;
  unpriced_calls: number;
  unthreaded_calls: number;
  unthreaded_cost_cents: number;
  causes: { cause: string; label: string; meaning: string; cost_cents: number }[];
  findings: Finding[];
  tools: (Results & { tool: string })[];
  mcp_servers: (Results & { server: string })[];
  files: (Results & { file_path: string; project: string; project_label: string })[];
  base_prompts: BasePrompt[];
  cache_misses: { label: string; count: number; tokens: number; cost_cents: number }[];
}

export interface Bought extends Usage {
  session_count: number;
  message_count: number;
}

export interface PullRequest extends Bought {
  pull_request: string;
  git_branch: string;
  opened_at: string;
}

export interface Commit extends Bought {
  commit: string;
  committed_at: string;
}

export interface Page<Row> {
  rows: Row[];
  other?: Usage & { row_count: number; message_count: number };
}

export interface ContextCall extends Record<Part, number> {
  compacted: boolean;
  miss: string | null;
  miss_cost_cents: number;
}

export interface Thread {
  subagent: string | null;
  calls: ContextCall[];
}
