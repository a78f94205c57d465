#include <array>
#include <map>
#include <mutex>

#include "storage/os/folder_watch.hpp"
#include "storage/os/win32.hpp"

namespace budi {

namespace {

/// One folder's request to Windows, which writes to it until that has completed.
struct change_request {
  std::string folder;
  descriptor handle;
  DWORD filter = 0;
  OVERLAPPED overlapped{};
  std::array<DWORD, 1024> buffer{};

  bool send() {
    return ::ReadDirectoryChangesW(handle_of(handle), buffer.data(), sizeof buffer, FALSE, filter,
                                   nullptr, &overlapped, nullptr) != 0;
  }
};

/// Windows reports an append to a file that is held open only once it is flushed, so the periodic
/// scan, which asks each file itself, matters more here than on Linux.
class directory_changes final : public folder_watch {
 public:
  ~directory_changes() override {
    for (auto& [watch, request] : requests_) request.handle = descriptor{};
    while (!requests_.empty() && next_completion(1000).watch != 0) continue;
  }

  int add(const std::string& folder, watch_scope scope) override {
    auto handle = open_shared(folder, FILE_LIST_DIRECTORY, OPEN_EXISTING, FILE_FLAG_OVERLAPPED);
    const auto identity = file_identity_of(handle);
    if (!identity) throw failure{error_code::not_found, folder};
    DWORD filter = FILE_NOTIFY_CHANGE_FILE_NAME | FILE_NOTIFY_CHANGE_DIR_NAME;
    if (scope == watch_scope::contents)
      filter |= FILE_NOTIFY_CHANGE_SIZE | FILE_NOTIFY_CHANGE_LAST_WRITE;
    const std::scoped_lock lock{mutex_};
    auto& watch = watches_[*identity];
    const auto known = requests_.find(watch);
    const bool is_open = known != requests_.end() && known->second.handle;
    if (is_open && (filter & ~known->second.filter) == 0) return watch;
    // A handle keeps its first filter, so a wider one needs another. Events keep the first number.
    const int number = ++last_number_;
    auto& request = requests_[number];
    request = {.folder = folder, .handle = std::move(handle), .filter = filter};
    if (::CreateIoCompletionPort(handle_of(request.handle), handle_of(port_), number, 0) ==
            nullptr ||
        !request.send()) {
      requests_.erase(number);
      throw failure{error_code::failed, "Windows does not report changes in " + folder};
    }
    if (!is_open) return watch = number;
    known->second.filter = filter;
    widened_[number] = watch;
    return watch;
  }

  void remove(int watch) override {
    const std::scoped_lock lock{mutex_};
    for (auto& [number, request] : requests_) {
      if (reported_as(number) == watch) request.handle = descriptor{};
    }
  }

  std::optional<folder_events> wait() override {
    auto done = next_completion(INFINITE);
    return done.watch == 0 ? std::nullopt : std::optional{std::move(done.events)};
  }

  void interrupt() override { ::PostQueuedCompletionStatus(handle_of(port_), 0, 0, nullptr); }

 private:
  struct completion {
    int watch = 0;  ///< 0 for an interruption.
    folder_events events;
  };

  int reported_as(int number) const {
    const auto first = widened_.find(number);
    return first == widened_.end() ? number : first->second;
  }

  completion next_completion(DWORD timeout) {
    DWORD size = 0;
    ULONG_PTR key = 0;
    OVERLAPPED* which = nullptr;
    const bool ok =
        ::GetQueuedCompletionStatus(handle_of(port_), &size, &key, &which, timeout) != 0;
    if (which == nullptr) return {};
    const std::scoped_lock lock{mutex_};
    const auto number = static_cast<int>(key);
    auto& request = requests_.at(number);
    completion done{reported_as(number)};
    if (ok && request.handle) read_changes(request, size, done);
    if (ok && request.handle && request.send()) return done;
    // Unless it was removed, the folder is gone.
    if (request.handle) done.events.changes.push_back({done.watch, "", true});
    requests_.erase(number);
    widened_.erase(number);
    return done;
  }

  static void read_changes(const change_request& request, DWORD size, completion& done) {
    done.events.overflowed = size == 0;
    const auto* at = reinterpret_cast<const char*>(request.buffer.data());
    for (DWORD step = size; step != 0; at += step) {
      const auto& change = *reinterpret_cast<const FILE_NOTIFY_INFORMATION*>(at);
      step = change.NextEntryOffset;
      const auto name = to_utf8({change.FileName, change.FileNameLength / sizeof(wchar_t)});
      const auto attributes = ::GetFileAttributesW(long_path(request.folder + "/" + name).c_str());
      if (attributes == INVALID_FILE_ATTRIBUTES) continue;
      const bool is_folder = (attributes & FILE_ATTRIBUTE_DIRECTORY) != 0;
      // A folder is modified by whatever happens in it, which its own watch tells of.
      if (!is_folder || change.Action != FILE_ACTION_MODIFIED)
        done.events.changes.push_back({done.watch, name, is_folder});
    }
  }

  descriptor port_ = owning(::CreateIoCompletionPort(INVALID_HANDLE_VALUE, nullptr, 0, 0));
  std::mutex mutex_;  ///< Between `wait` and the rest, which the kernel sees to on Linux.
  std::map<int, change_request> requests_;
  std::map<file_identity, int> watches_;
  std::map<int, int> widened_;
  int last_number_ = 0;
};

}  // namespace

std::shared_ptr<folder_watch> system_folder_watch() {
  return std::make_shared<directory_changes>();
}

}  // namespace budi
