#include "net/log.hpp"

#include <spdlog/logger.h>
#include <spdlog/sinks/rotating_file_sink.h>
#include <spdlog/sinks/stdout_sinks.h>

#include "messages/basics/text.hpp"
#include "messages/limits.hpp"

namespace budi {

namespace {

spdlog::logger& logger() {
  static spdlog::logger instance{"budi"};
  return instance;
}

}  // namespace

void start_logging(const std::optional<std::filesystem::path>& file, bool to_stderr) {
  auto& sinks = logger().sinks();
  sinks.clear();
  if (to_stderr) sinks.push_back(std::make_shared<spdlog::sinks::stderr_sink_mt>());
  std::string problem;
  try {
    if (file) {
      sinks.push_back(std::make_shared<spdlog::sinks::rotating_file_sink_mt>(
          file->string(), limits::log_file_bytes, limits::log_files - 1));
    }
  } catch (const spdlog::spdlog_ex& error) {
    problem = error.what();
  }
  logger().set_pattern("%Y-%m-%dT%H:%M:%S.%e%z %l %v");
  logger().flush_on(spdlog::level::info);
  // A full disk is reported where it matters, by the database.
  logger().set_error_handler([](const std::string&) {});
  if (!problem.empty()) log_warning(problem);
}

void log_info(std::string_view text) { logger().info(printable(text)); }
void log_warning(std::string_view text) { logger().warn(printable(text)); }

}  // namespace budi
