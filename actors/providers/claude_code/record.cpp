#include "actors/providers/claude_code/record.hpp"

#include "actors/reading/tool_tracker.hpp"

namespace budi::claude_code {

namespace {

using scan::each_field;
using scan::key;
using scan::value;

usage scan_usage(value& object, std::vector<usage>* iterations) {
  usage found;
  std::optional<std::int64_t> cache_write;
  std::int64_t cache_write_5m = 0;
  double charged = 0;
  double charged_upstream = 0;
  bool own_key = false;
  const auto dollars = [](value& v) { return parse_number(trim(v.raw_json_token())).value_or(0); };
  const auto count = [&](value& v) {
    found.has_counts = true;
    return scan::number(v);
  };
  each_field(object, [&](key k, value& v) {
    if (k == "input_tokens") {
      found.tokens.input = count(v).value_or(0);
    } else if (k == "output_tokens") {
      found.tokens.output = count(v).value_or(0);
    } else if (k == "cache_read_input_tokens") {
      found.tokens.cache_read = count(v).value_or(0);
    } else if (k == "cache_creation_input_tokens") {
      cache_write = count(v);
    } else if (k == "cache_creation") {
      each_field(v, [&](key part, value& n) {
        if (part == "ephemeral_1h_input_tokens") found.tokens.cache_write_1h = scan::count(n);
        if (part == "ephemeral_5m_input_tokens") cache_write_5m = scan::count(n);
      });
    } else if (k == "service_tier") {
      // Anthropic's priority tier is bought as capacity and has no price per token.
      if (scan::text(v) == "batch") found.terms.tier = service_tier::batch;
    } else if (k == "speed") {
      found.terms.fast = scan::text(v) == "fast";
    } else if (k == "inference_geo") {
      found.terms.us_only = scan::text(v) == "us";
    } else if (k == "server_tool_use") {
      scan::with_field(v, "web_search_requests",
                       [&](value& n) { found.terms.web_searches = scan::count(n); });
    } else if (k == "iterations" && iterations != nullptr) {
      scan::each_item(v, [&](value& item) { iterations->push_back(scan_usage(item, nullptr)); });
    } else if (k == "cost") {
      charged = dollars(v);
    } else if (k == "is_byok") {
      own_key = scan::flag(v);
    } else if (k == "cost_details") {
      scan::with_field(v, "upstream_inference_cost",
                       [&](value& n) { charged_upstream = dollars(n); });
    } else if (k == "type") {
      found.type = scan::text(v);
    } else if (k == "model") {
      found.model = scan::text(v);
    } else {
      found.has_other_fields = true;
    }
  });
  found.tokens.cache_write = cache_write.value_or(cache_write_5m + found.tokens.cache_write_1h);
  // A gateway adds what it charged. With the user's own key, that is only its fee.
  if (own_key) charged = charged_upstream > 0 ? charged + charged_upstream : 0;
  if (charged > 0) found.terms.billed = from_dollars(charged);
  return found;
}

/// The text of a tool result is a string, or the first of its text blocks.
void scan_result(value& content, block& found) {
  found.raw_text = scan::raw_text(content);
  found.bytes = found.raw_text.size();
  scan::each_item(content, [&](value& item) {
    each_field(item, [&](key k, value& v) {
      if (k == "source") found.bytes += image_result_bytes;
      if (k != "text") return;
      const auto text = scan::raw_text(v);
      found.bytes += text.size();
      if (found.raw_text.empty()) found.raw_text = text;
    });
  });
}

block scan_block(value& object) {
  block found;
  each_field(object, [&](key k, value& v) {
    if (k == "type") {
      found.type = scan::text(v);
    } else if (k == "id" || k == "tool_use_id") {
      found.id = scan::text(v);
    } else if (k == "name") {
      found.name = scan::text(v);
    } else if (k == "text" || k == "content") {
      scan_result(v, found);
    } else if (k == "is_error") {
      found.is_error = scan::flag(v);
    } else if (k == "input") {
      each_field(v, [&](key argument, value& path) {
        if (argument == "file_path" || argument == "notebook_path" ||
            (argument == "path" && found.path.empty())) {
          found.path_argument = argument;
          found.path = scan::text(path);
        }
      });
    }
  });
  return found;
}

/// The fields of an API message, which some old versions put at the top of the line.
void scan_message_field(key k, value& v, record& out) {
  if (k == "id") {
    out.message_id = scan::text(v);
  } else if (k == "role") {
    out.role = scan::text(v);
  } else if (k == "model") {
    out.model = scan::text(v);
  } else if (k == "stop_reason") {
    out.finished = !scan::raw_text(v).empty();
  } else if (k == "usage") {
    if (scan::is(v, scan::json_type::object)) out.usage = scan_usage(v, &out.iterations);
  } else if (k == "content") {
    if (const auto text = scan::raw_text(v); !text.empty())
      out.blocks.push_back({.type = "text", .raw_text = text});
    scan::each_item(v, [&](value& item) { out.blocks.push_back(scan_block(item)); });
  }
}

void scan_message(value& object, record& out) {
  each_field(object, [&](key k, value& v) { scan_message_field(k, v, out); });
}

void scan_attachment(value& object, record& out) {
  each_field(object, [&](key k, value& v) {
    if (k == "type") out.attachment_type = scan::text(v);
    if (k == "source") out.attachment_source = scan::text(v);
    if (k != "sent" && k != "came") return;
    each_field(v, [&](key inner, value& member) {
      if (inner == "requestId") out.request_id = scan::text(member);
      if (inner == "model" || inner == "usage") scan_message_field(inner, member, out);
    });
  });
}

/// `data.message` of a `progress` line is a whole line of a subagent.
void scan_nested(value& line, record& out) {
  each_field(line, [&](key k, value& v) {
    if (k == "requestId") out.request_id = scan::text(v);
    if (k == "timestamp") out.own_time = scan::text(v);
    if (k != "message") return;
    out.nested = true;
    scan_message(v, out);
  });
}

void scan_quota(value& object, record& out) {
  each_field(object, [&](key k, value& v) {
    if (k == "status") out.quota.status = scan::text(v);
    if (k == "rateLimitType") out.quota.window = scan::text(v);
    if (k == "resetsAt") out.quota.resets = scan::count(v);
  });
}

model_total scan_model_total(key model, value& object) {
  model_total found{model};
  auto& tokens = found.used.tokens;
  each_field(object, [&](key k, value& v) {
    found.has_fields = true;
    found.has_counts = found.has_counts || k == "inputTokens" || k == "outputTokens";
    if (k == "inputTokens") tokens.input = scan::count(v);
    if (k == "outputTokens") tokens.output = scan::count(v);
    if (k == "cacheCreationInputTokens") tokens.cache_write = scan::count(v);
    if (k == "cacheReadInputTokens") tokens.cache_read = scan::count(v);
    if (k == "cacheCreationEphemeral1hInputTokens") tokens.cache_write_1h = scan::count(v);
    if (k == "webSearchRequests") found.used.web_searches = scan::count(v);
  });
  return found;
}

std::optional<timestamp> scan_time(value& v) {
  const auto time = parse_timestamp(scan::raw_text(v)).value_or(from_epoch_ms(scan::count(v)));
  return is_plausible(time) ? std::optional{time} : std::nullopt;
}

void scan_field(key k, value& v, record& out) {
  if (k == "type") {
    out.type = scan::text(v);
  } else if (k == "message") {
    // A request's copy of the conversation holds nothing that its own lines do not.
    if (key{out.type} != "api-request-blob") scan_message(v, out);
  } else if (k == "uuid") {
    out.uuid = scan::text(v);
  } else if (k == "parentUuid") {
    out.parent_uuid = scan::text(v);
  } else if (k == "timestamp") {
    out.time = scan::text(v);
    if (out.own_time.empty()) out.own_time = out.time;
  } else if (k == "sessionId") {
    out.session = scan::text(v);
  } else if (k == "cwd") {
    out.cwd = scan::text(v);
  } else if (k == "gitBranch") {
    out.branch = scan::text(v);
  } else if (k == "isSidechain") {
    out.sidechain = scan::flag(v);
  } else if (k == "requestId") {
    out.request_id = scan::text(v);
  } else if (k == "requestSessionId") {
    out.request_session = scan::text(v);
  } else if (k == "subtype") {
    out.subtype = scan::text(v);
  } else if (k == "attributionAgent") {
    out.agent_type = scan::text(v);
  } else if (k == "isMeta" || k == "isCompactSummary") {
    out.generated = out.generated || scan::flag(v);
  } else if (k == "isApiErrorMessage") {
    out.api_error = scan::flag(v);
  } else if (k == "quotaLimits") {
    scan_quota(v, out);
  } else if (k == "apiErrorParams") {
    scan::with_field(v, "rate_limit_info", [&](value& info) { scan_quota(info, out); });
  } else if (k == "origin") {
    scan::with_field(v, "kind", [&](value& kind) { out.origin = scan::text(kind); });
  } else if (k == "attachment") {
    scan_attachment(v, out);
  } else if (k == "data") {
    each_field(v, [&](key inner, value& member) {
      if (inner == "message") scan_nested(member, out);
      if (inner == "agentId") out.agent_id = scan::text(member);
    });
  } else if (k == "agentId") {
    out.agent_id = scan::text(v);
  } else if (k == "modelUsage") {
    each_field(v, [&](key model, value& used) {
      out.model_totals.push_back(scan_model_total(model, used));
    });
  } else if (k == "startTime") {
    out.totals_started = scan_time(v);
  } else if (k == "prUrl") {
    out.pull_request_url = scan::text(v);
  } else if (k == "prRepository") {
    out.pull_request_repository = scan::text(v);
  } else if (k == "prNumber") {
    out.pull_request_number = scan::count(v);
  } else if (k != "id" || out.message_id.empty()) {
    scan_message_field(k, v, out);
  }
}

}  // namespace

bool scan_record(scan::scanner& scanner, std::string_view line, record& out) {
  auto blocks = std::move(out.blocks);
  blocks.clear();
  out = {};
  out.blocks = std::move(blocks);
  return scanner.scan(line, [&](key k, value& v) { scan_field(k, v, out); });
}

}  // namespace budi::claude_code
