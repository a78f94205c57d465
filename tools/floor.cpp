// The least that any reader of transcripts must do, for tools/bench to compare with: two threads
// read every file below a folder, and walk the top-level fields of each line with simdjson.

#include <simdjson.h>

#include <algorithm>
#include <cstdio>
#include <filesystem>
#include <fstream>
#include <future>
#include <string_view>
#include <vector>

namespace {

namespace fs = std::filesystem;

std::size_t fields_in(std::string_view text, simdjson::ondemand::parser& parser) {
  std::size_t fields = 0;
  while (!text.empty()) {
    const auto line = text.substr(0, text.find('\n'));
    text.remove_prefix(std::min(line.size() + 1, text.size()));
    simdjson::ondemand::document document;
    simdjson::ondemand::object object;
    const auto capacity = line.size() + simdjson::SIMDJSON_PADDING;
    if (parser.iterate(line.data(), line.size(), capacity).get(document) != simdjson::SUCCESS ||
        document.get_object().get(object) != simdjson::SUCCESS)
      continue;
    for (auto field : object) {
      if (field.error() != simdjson::SUCCESS) break;
      ++fields;
    }
  }
  return fields;
}

std::size_t read_every_other(const std::vector<fs::path>& files, std::size_t first) {
  simdjson::ondemand::parser parser;
  std::vector<char> bytes;
  std::size_t fields = 0;
  for (auto i = first; i < files.size(); i += 2) {
    std::ifstream file{files[i], std::ios::binary | std::ios::ate};
    const auto size = static_cast<std::size_t>(std::max<std::streamoff>(file.tellg(), 0));
    bytes.resize(std::max(bytes.size(), size + simdjson::SIMDJSON_PADDING));
    file.seekg(0).read(bytes.data(), static_cast<std::streamsize>(size));
    fields += fields_in({bytes.data(), size}, parser);
  }
  return fields;
}

}  // namespace

int main(int argc, char** argv) {
  if (argc != 2) return std::fputs("usage: budi-floor FOLDER\n", stderr), 2;
  std::vector<fs::path> files;
  for (const auto& entry : fs::recursive_directory_iterator{argv[1]}) {
    if (entry.path().extension() == ".jsonl") files.push_back(entry.path());
  }
  auto other = std::async(std::launch::async, [&] { return read_every_other(files, 1); });
  const auto fields = read_every_other(files, 0) + other.get();
  std::printf("%zu fields in %zu files\n", fields, files.size());
}
