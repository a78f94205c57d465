#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace budi {

/// The names to look a model up by, best first: as recorded, then without the parts that cannot
/// change its price (router, context marker, effort, date). Each is looked up exactly. Nothing
/// like `-mini` or `-fast` is ever dropped, because a near name is a wrong price.
std::vector<std::string> lookup_names(std::string_view model);

/// A model's name for people, apart from the effort that some agents append to it.
struct model_display {
  std::string name;
  std::string effort;
};
model_display display_model(std::string_view model);

}  // namespace budi
