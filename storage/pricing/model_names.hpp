#pragma once

#include <string>
#include <string_view>
#include <vector>

/// The many ways in which agents, routers and clouds spell a model. A name may have any number of
/// prefixes, such as `litellm/openai/`, and each may be the host that served the call.
namespace budi {

/// The names to look a model up by, best first: as recorded, then under each host, then without
/// the parts that cannot change its price (router, context marker, effort, date). Each is looked
/// up exactly. Nothing like `-mini` or `-fast` is ever dropped, because a near name is a wrong
/// price.
std::vector<std::string> lookup_names(std::string_view model);

/// Whether a local runtime served it, or a router's free tier.
bool is_free_of_charge(std::string_view model);

/// Equal for all the spellings of one model at one effort.
struct model_identity {
  std::string name;
  std::string effort;

  static model_identity of(std::string_view model);
  /// Whether a user who asks for this means `other`. Without an effort, they mean every one.
  bool includes(const model_identity& other) const {
    return name == other.name && (effort.empty() || effort == other.effort);
  }
};

/// A model's name for people, apart from the effort that some agents append to it.
struct model_display {
  std::string name;
  std::string effort;
};
model_display display_model(std::string_view model);

}  // namespace budi
