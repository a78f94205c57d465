#include "actors/enrichers/ticket.hpp"

#include <algorithm>

#include "messages/basics/text.hpp"

namespace budi {

namespace {

/// Words that come before a number without being a project's key.
constexpr std::string_view not_project_keys =
    " ADR CEP CHORE DEMO DRAFT FIX ISSUE ISSUES ITER LIMIT PASS PR REFACTOR RFC ROUND STEP SWEEP"
    " TASK TMP TODAY TODO VERSION WIP RELEASE HOTFIX PATCH SPRINT PHASE BACKUP UTF SHA ISO CVE"
    " HTTP TLS OAUTH IPV X86 GPT UBUNTU DEBIAN ";

std::size_t digits_at(std::string_view text, std::size_t at) {
  return std::min(text.find_first_not_of("0123456789", at), text.size()) - at;
}

bool is_year(std::string_view digits) {
  return digits.size() == 4 && digits >= "2020" && digits < "2040";
}

/// Whether `rest` goes on like a version (`.17`) or a word (`fa`), so the number is only its start.
bool continues_number(std::string_view rest) {
  return !rest.empty() &&
         (is_ascii_letter(rest[0]) || (rest[0] == '.' && rest.size() > 1 &&
                                       (is_ascii_digit(rest[1]) || rest.substr(1) == "x")));
}

bool is_month_after(std::string_view rest) {
  return rest.starts_with('-') && digits_at(rest, 1) == 2 && rest.substr(1, 2) <= "12";
}

bool is_project_key(const std::string& key) {
  const bool version = key[0] == 'V' && digits_at(key, 1) == key.size() - 1;
  return key.size() >= 2 && is_ascii_letter(key[0]) && !version &&
         !contains(not_project_keys, " " + key + " ");
}

/// Calls `accept(key, number)` for each `key-number`, leftmost first, until it gives a ticket.
std::string first_pair(std::string_view branch, const auto& accept) {
  for (auto dash = branch.find('-'); dash != std::string_view::npos;
       dash = branch.find('-', dash + 1)) {
    auto start = dash;
    while (start > 0 && is_ascii_alphanumeric(branch[start - 1])) --start;
    const auto number = branch.substr(dash + 1, digits_at(branch, dash + 1));
    const auto rest = branch.substr(dash + 1 + number.size());
    if (start == dash || number.empty() || continues_number(rest)) continue;
    if (is_year(number) && is_month_after(rest)) continue;
    auto ticket = accept(upper_case(branch.substr(start, dash - start)), std::string{number});
    if (!ticket.empty()) return ticket;
  }
  return {};
}

std::string leading_number(std::string_view segment) {
  const auto number = segment.substr(0, digits_at(segment, 0));
  const auto rest = segment.substr(number.size());
  const bool date = (is_year(number) && !rest.empty()) || number.starts_with('0') ||
                    (number.size() == 8 && is_year(number.substr(0, 4)));
  return !date && (rest.empty() || rest[0] == '-') ? std::string{number} : "";
}

}  // namespace

std::string ticket_from_branch(std::string_view branch) {
  // These bots name their branches after a package and its version.
  if (branch.starts_with("dependabot/") || branch.starts_with("renovate/")) return {};
  auto ticket = first_pair(branch, [](const std::string& key, const std::string& number) {
    return is_project_key(key) ? key + "-" + number : "";
  });
  if (ticket.empty() && !branch.starts_with("release/")) {
    ticket = leading_number(after_last(branch, '/'));
  }
  if (!ticket.empty()) return ticket;
  return first_pair(branch, [](const std::string& key, const std::string& number) {
    return key == "ISSUE" || key == "ISSUES" ? number : "";
  });
}

}  // namespace budi
