#include "storage/git/checkout_reader.hpp"

#include <algorithm>
#include <thread>

#include "messages/basics/error.hpp"
#include "storage/git/checkout.hpp"

namespace budi {

namespace fs = std::filesystem;

void require_readable_checkout(const fs::path& root) {
  read_git_file(root / ".git");
  const auto git = checkout::at(root);
  read_git_file(git.git_dir / "HEAD");
  read_git_file(git.common_dir / "config");
}

/// One prompt covers a folder such as ~/Documents or /Volumes/Work, with every checkout in it.
fs::path checkout_reader::area_of(const fs::path& folder) const {
  const auto below_home = folder.lexically_relative(home_);
  if (!below_home.empty() && *below_home.begin() != "..") return home_ / *below_home.begin();
  const auto parts = folder.relative_path();
  auto area = folder.root_path();
  int depth = 0;
  for (auto part = parts.begin(); part != parts.end() && depth < 2; ++part, ++depth) area /= *part;
  return area;
}

std::optional<obstacle> checkout_reader::run(const fs::path& folder, std::function<void()> work) {
  std::erase_if(stuck_, [](const auto& one) {
    return one.second.wait_for(std::chrono::seconds{0}) == std::future_status::ready;
  });
  const auto nearby = std::ranges::count_if(
      stuck_, [&](const auto& one) { return area_of(one.first) == area_of(folder); });
  if (nearby >= limits::stuck_checkout_reads || stuck_.contains(folder))
    return obstacle{folder.string()};

  std::packaged_task<void()> task{std::move(work)};
  auto done = task.get_future();
  std::thread{std::move(task)}.detach();
  // The neighbours of a stuck folder are probably behind the same prompt, so they get less time.
  if (done.wait_for(patience_ / (1 << (2 * nearby))) != std::future_status::ready) {
    stuck_.emplace(folder, std::move(done));
    return obstacle{folder.string()};
  }
  try {
    done.get();
    return std::nullopt;
  } catch (const failure& problem) {
    // Without the general remedy that follows the cause.
    const std::string text = problem.what();
    return obstacle{folder.string(), text.substr(0, text.rfind("; check "))};
  }
}

std::optional<obstacle> checkout_reader::probe(const fs::path& root) {
  return run(root, [root] { require_readable_checkout(root); });
}

}  // namespace budi
