#include "actors/enrichers/activity.hpp"

#include <algorithm>
#include <array>
#include <set>
#include <unordered_map>

#include "messages/basics/text.hpp"

namespace budi {

namespace {

struct rule {
  std::string_view activity;
  std::string_view keywords;
};

/// The first rule with a match wins.
constexpr std::array<rule, 10> rules{{
    {"bugfix",
     "fix,bug,broken,error,crash,issue,debug,failing,fails,wrong,regression,workaround,patch,"
     "hotfix,not working,doesn't work,does not work,isn't working,stopped working"},
    {"refactor",
     "refactor,rename,clean up,extract,reorganize,simplify,restructure,move,split,consolidate,"
     "deduplicate,dedup,inline,remove,delete,deprecate,replace,convert,rewrite,tidy"},
    {"testing",
     "test,tests,testing,spec,specs,unit test,integration test,e2e,coverage,assert,mock,fixture,"
     "snapshot"},
    {"feature", "plan,the plan,implement the plan,read and implement"},
    {"review",
     "review,audit,validate,verify,inspect,look at,take a look,examine,analyze,analyse,assess,"
     "evaluate,feedback,critique"},
    {"ops",
     "deploy,release,migrate,upgrade,bump,publish,install,commit,push,merge,rebase,cherry-pick,"
     "rollback,revert,configure,provision,ci,cd,docker,k8s,kubernetes,terraform,ansible"},
    {"question",
     "why,which,explain,understand,discover,research,show me,tell me,could you,can you tell,"
     "can you explain,how does,how do,how can,how to,how much,how often,how many,what is,"
     "what does,what are,what happens,where is,where does,where are,when does,when is,is there,"
     "are there,do we,does this"},
    {"docs", "readme,changelog,documentation,docstring,comment,comments,docs,doc,runbook,adr"},
    {"writing", "write,draft,article,post,blog"},
    {"feature",
     "add,implement,create,build,new feature,integrate,introduce,design,make,change,modify,adjust,"
     "tweak,set up,setup,enable,support,extend,enhance,improve,optimize,update"},
}};
constexpr std::size_t bugfix_rule = 0;
constexpr std::size_t question_rule = 6;

constexpr std::string_view question_openers =
    "explain,describe,summarize,summarise,show me,tell me,walk through,walk me through,"
    "can you explain,can you tell,what is,what are,what does,what happens,why does,why is,why do,"
    "why are,how does,how do,how can,how to,is there,are there";
constexpr std::string_view fix_openers = "fix,debug,patch,hotfix,resolve,repair,workaround";

std::string_view first_word(std::string_view text) {
  return {text.begin(), std::ranges::find_if_not(text, is_ascii_alphanumeric)};
}

bool starts_with_phrase(std::string_view text, std::string_view phrase) {
  return text.starts_with(phrase) &&
         (text.size() == phrase.size() || !is_ascii_alphanumeric(text[phrase.size()]));
}

struct keyword {
  std::size_t rule;
  std::string phrase;
};

/// Keywords by their first word, so that a prompt is walked once however many there are.
struct keyword_index {
  std::vector<keyword> keywords;
  std::unordered_multimap<std::string_view, const keyword*> by_first_word;
  /// The lengths of the first words, as bits, by their first byte. It rules out most words at once.
  std::array<std::uint32_t, 256> lengths{};
  std::vector<std::string> questions = split(question_openers, ',');
  std::vector<std::string> fixes = split(fix_openers, ',');

  keyword_index() {
    for (std::size_t i = 0; i < rules.size(); ++i) {
      for (auto& phrase : split(rules.at(i).keywords, ','))
        keywords.push_back({i, std::move(phrase)});
    }
    for (const auto& entry : keywords) {
      const auto word = first_word(entry.phrase);
      by_first_word.emplace(word, &entry);
      lengths[static_cast<unsigned char>(word[0])] |= 1U << word.size();
    }
  }

  bool may_hold(std::string_view word) const {
    return !word.empty() && word.size() < 32 &&
           (lengths[static_cast<unsigned char>(word[0])] >> word.size() & 1) != 0;
  }
};

}  // namespace

std::optional<label> classify_prompt(std::string_view prompt) {
  static const keyword_index index;
  const auto text = lower_case(trim(prompt));
  if (text.size() < 5 || text[0] == '/' || (text[0] == '<' && !contains(text, " "))) {
    return std::nullopt;
  }
  const auto opens = [&](const auto& opener) { return starts_with_phrase(text, opener); };
  const bool asks = std::ranges::any_of(index.questions, opens);

  std::array<std::set<std::string_view>, rules.size()> matches;
  for (std::string_view rest = text; !rest.empty();) {
    const auto word = first_word(rest);
    if (index.may_hold(word)) {
      const auto [first, last] = index.by_first_word.equal_range(word);
      for (auto entry = first; entry != last; ++entry) {
        const auto& [rule, phrase] = *entry->second;
        if (starts_with_phrase(rest, phrase)) matches.at(rule).insert(phrase);
      }
    }
    rest.remove_prefix(std::max<std::size_t>(word.size(), 1));
  }
  if (asks) matches[bugfix_rule].clear();
  if (text.ends_with('?')) matches[question_rule].insert("?");

  for (std::size_t i = 0; i < rules.size(); ++i) {
    if (matches.at(i).empty()) continue;
    const bool clear = text.size() >= 40 || asks || std::ranges::any_of(index.fixes, opens);
    const auto confidence = matches.at(i).size() >= 2 ? tag_detail::high
                            : clear                   ? tag_detail::medium
                                                      : tag_detail::low;
    return label{std::string{tag_keys::activity}, std::string{rules.at(i).activity}, confidence};
  }
  return std::nullopt;
}

}  // namespace budi
