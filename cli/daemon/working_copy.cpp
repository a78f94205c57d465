#include "cli/daemon/working_copy.hpp"

#include "messages/basics/error.hpp"
#include "storage/history/recovery/copies.hpp"
#include "storage/history/writer_lock.hpp"

namespace budi {

bool working_copy::is_needed(const environment& env) {
  const bool is_writable =
      can_write(env.data_dir()) && can_write(env.database_file()) && can_write(env.lock_file());
  return !is_writable && !running_daemon(env);
}

working_copy::working_copy(const environment& env) : folder_(env.temporary_dir()) {
  auto variables = env.all();
  variables["BUDI_HOME"] = folder_.path().string();
  env_ = environment{std::move(variables)};
  const auto file = env.database_file();
  std::error_code error;
  // A history that is hidden from this user must not pass for none.
  if (!std::filesystem::exists(file, error)) {
    if (error) throw system_failure("read", file, error.value());
    return;
  }
  write_working_copy(file, env_.database_file());
}

}  // namespace budi
