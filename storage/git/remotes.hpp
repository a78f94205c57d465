#pragma once

#include <string>
#include <string_view>

#include "storage/git/checkout.hpp"
#include "storage/os/environment.hpp"

/// From the address of a remote to a repository's id, with what the user's settings say of it.
namespace budi {

/// Like `normalise_remote`, after git's `insteadOf` and ssh's aliases. Neither changes a real
/// host's name into a mirror's or a proxy's, which teammates would not share.
std::string repository_id(std::string_view url, const environment& env);

/// Of `origin`, else of `upstream`, else of the first remote. Empty if there is none.
/// It throws if a file that the answer depends on cannot be opened.
std::string repository_id(const checkout& git, const environment& env);

/// Equal for the ids of one repository, which may differ in letter case.
std::string comparable_repository(std::string_view id);

/// Whether a user means this repository: by any of its addresses, or by the end of its id, such
/// as `shop` or `Acme/Shop`.
bool names_repository(std::string_view name, std::string_view id);

}  // namespace budi
