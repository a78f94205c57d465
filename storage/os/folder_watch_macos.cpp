#include "messages/basics/error.hpp"
#include "storage/os/folder_watch.hpp"

namespace budi {

// kqueue tells of an append only for a file that is held open, so the scan takes its place.
std::shared_ptr<folder_watch> system_folder_watch() {
  throw failure{error_code::failed, "budi does so on macOS"};
}

}  // namespace budi
