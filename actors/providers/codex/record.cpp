#include "actors/providers/codex/record.hpp"

#include "actors/reading/tool_tracker.hpp"

namespace budi::codex {

namespace {

using scan::each_field;
using scan::key;
using scan::value;

/// Nothing if the object has none of the counts.
std::optional<usage> scan_usage(value& object) {
  std::optional<usage> found;
  const auto take = [&](std::int64_t usage::*count, value& v) {
    auto counts = found.value_or(usage{});
    counts.*count = scan::count(v);
    found = counts;
  };
  each_field(object, [&](key k, value& v) {
    if (k == "input_tokens") take(&usage::input, v);
    if (k == "cached_input_tokens" || k == "cache_read_input_tokens") take(&usage::cached, v);
    if (k == "cache_write_input_tokens") take(&usage::cache_write, v);
    if (k == "output_tokens") take(&usage::output, v);
    if (k == "reasoning_output_tokens") take(&usage::reasoning, v);
  });
  return found;
}

void scan_info(value& object, record& out) {
  each_field(object, [&](key k, value& v) {
    out.has_info = true;
    if (k == "last_token_usage") out.usage = scan_usage(v);
    if (k == "total_token_usage") out.total = scan_usage(v);
    if (k == "model") out.model = scan::text(v);
  });
}

/// `{"subagent":"review"}` or `{"subagent":{"thread_spawn":{...}}}`; other sources are strings.
void scan_source(value& source, record& out) {
  scan::with_field(source, "subagent", [&](value& subagent) {
    out.is_subagent = true;
    if (const auto role = scan::text(subagent); !role.empty()) out.agent_role = role;
    scan::with_field(subagent, "thread_spawn", [&](value& spawn) {
      each_field(spawn, [&](key k, value& v) {
        if (k == "parent_thread_id") out.parent_thread = scan::text(v);
        if (k == "agent_role") out.agent_role = scan::text(v);
      });
    });
  });
}

void scan_header_field(key k, value& v, record& out) {
  if (k == "session_id") {
    out.root_session = scan::text(v);
  } else if (k == "originator") {
    out.originator = scan::text(v);
  } else if (k == "model_provider") {
    out.host = scan::text(v);
  } else if (k == "forked_from_id") {
    out.forked_from = scan::text(v);
  } else if (k == "parent_thread_id") {
    out.parent_thread = scan::text(v);
  } else if (k == "subagent_history_start_ordinal") {
    out.history_start = scan::number(v);
  } else if (k == "history_base") {
    out.has_history_base = scan::is(v, scan::json_type::object);
  } else if (k == "source") {
    scan_source(v, out);
  } else if (k == "git") {
    each_field(v, [&](key inner, value& member) {
      if (inner == "branch") out.branch = scan::text(member);
      if (inner == "repository_url") out.remote = scan::text(member);
    });
  }
}

/// The fields that a payload and the `item` within one have in common.
void scan_item_field(key k, value& v, record& out) {
  if (k == "id") {
    out.id = scan::text(v);
  } else if (k == "status") {
    out.status = scan::text(v);
  } else if (k == "exit_code") {
    out.exit_code = scan::number(v);
  } else if (k == "changes") {
    each_field(v, [&](key path, value&) { out.paths.push_back(path); });
  } else if (k == "parsed_cmd") {
    scan::each_item(v, [&](value& command) {
      bool reads = false;
      std::string_view path;
      each_field(command, [&](key inner, value& member) {
        if (inner == "type") reads = scan::text(member) == "read";
        if (inner == "path") path = scan::text(member);
      });
      if (reads) out.paths.push_back(path);
    });
  } else if (k == "message" || k == "content" || k == "arguments" || k == "input" ||
             k == "output") {
    const auto take = [&](std::string_view text) {
      out.text_bytes += text.size();
      if (out.raw_text.empty()) out.raw_text = text;
    };
    take(scan::raw_text(v));
    scan::each_item(v, [&](value& part) {
      each_field(part, [&](key inner, value& member) {
        if (inner == "text") take(scan::raw_text(member));
        if (inner == "image_url") out.text_bytes += image_result_bytes;
      });
    });
  }
}

void scan_error_kind(value& kind, record& out) {
  out.hit_limit = scan::raw_text(kind) == "usage_limit_exceeded";
}

void scan_payload_field(key k, value& v, record& out) {
  if (k == "type") {
    out.kind = scan::text(v);
  } else if (k == "cwd") {
    out.cwd = scan::text(v);
  } else if (k == "model") {
    out.model = scan::text(v);
  } else if (k == "thread_id") {
    out.thread = scan::text(v);
  } else if (k == "response_id") {
    out.response_id = scan::text(v);
  } else if (k == "usage") {
    out.usage = scan_usage(v);
  } else if (k == "thread_token_usage") {
    out.total = scan_usage(v);
  } else if (k == "info") {
    scan_info(v, out);
  } else if (k == "rate_limits") {
    scan_rate_limits(v, out.rate_limits);
  } else if (k == "codex_error_info") {
    scan_error_kind(v, out);
  } else if (k == "error") {
    scan::with_field(v, "codex_error_info", [&](value& kind) { scan_error_kind(kind, out); });
  } else if (k == "call_id") {
    out.call_id = scan::text(v);
  } else if (k == "name") {
    out.name = scan::text(v);
  } else if (k == "thread_settings") {
    each_field(v, [&](key setting, value& member) {
      if (setting == "model") out.model = scan::text(member);
      if (setting == "model_provider_id") out.host = scan::text(member);
      if (setting == "service_tier") out.service_tier = scan::text(member);
    });
  } else if (k == "item") {
    each_field(v, [&](key inner, value& member) {
      if (inner == "type") out.item_type = scan::text(member);
      scan_item_field(inner, member, out);
    });
  } else {
    scan_header_field(k, v, out);
    scan_item_field(k, v, out);
  }
}

/// Of what the model was sent and said, only tool calls matter. The rest is a quarter of all lines.
bool is_talk(const record& line) {
  return key{line.type} == "response_item" &&
         (key{line.kind} == "message" || key{line.kind} == "reasoning");
}

}  // namespace

bool scan_record(scan::scanner& scanner, std::string_view line, record& out) {
  out = {};
  return scanner.scan(line, [&](key k, value& v) {
    if (k == "type") out.type = scan::text(v);
    if (k == "timestamp") out.time = scan::text(v);
    if (k == "ordinal") out.ordinal = scan::number(v);
    if (k != "payload") return;
    each_field(v, [&](key inner, value& member) {
      if (!is_talk(out)) scan_payload_field(inner, member, out);
    });
  });
}

}  // namespace budi::codex
