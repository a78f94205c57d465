#include "actors/providers/status_line.hpp"

#include "actors/reading/line_reader.hpp"
#include "storage/history/status_notes.hpp"

namespace budi {

namespace {

class parser final : public line_parser {
 public:
  explicit parser(const source_cursor& /*cursor*/) {}

  std::string state() override { return {}; }

  /// A torn line is not worth a warning: it holds no call, and the next reply brings a reading.
  bool parse(std::string_view line, batch_builder& out) override {
    for (const auto& reading : status_note::parse(line).value_or(status_note{}).readings())
      out.add(reading);
    return true;
  }
};

class status_line_notes final : public provider {
 public:
  provider_info info() const override { return {"statusline", "Status line"}; }

  std::vector<std::filesystem::path> homes(const environment& env) const override {
    return {status_notes_folder(env)};
  }

  std::vector<std::filesystem::path> watch_roots(const std::filesystem::path& home) const override {
    return {home};
  }

  std::optional<std::string> source_of(std::string_view file) const override {
    return source_if(file == status_notes_name, file);
  }

  batch read(source_cursor cursor) const override {
    return read_lines_with<parser>(std::move(cursor));
  }
};

}  // namespace

const provider& status_line_provider() {
  static const status_line_notes instance;
  return instance;
}

}  // namespace budi
