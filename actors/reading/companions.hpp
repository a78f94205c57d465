#pragma once

#include <filesystem>
#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "actors/reading/json_records.hpp"
#include "messages/basics/packing.hpp"

/// For a source that is understood only with small files beside it. They may come later than it
/// does, or be caught half-written, so a change to any of them gives the source another look.
namespace budi {

/// The source's stamp, which changes with its companions too. Nothing if the source is gone.
std::optional<file_stamp> stamp_with(const std::filesystem::path& source,
                                     const std::vector<std::filesystem::path>& companions);

/// Its root does not exist if there is any trouble.
json_document read_companion(const std::filesystem::path& file);

/// `read_lines` for such a source. `stamp` must be taken before the companions are read. `facts` is
/// what they say that bears on lines already read, or nothing if they cannot be read now. When it
/// changes, the log is read from its start.
batch read_lines_given(
    source_cursor cursor, std::optional<file_stamp> stamp, const std::optional<std::string>& facts,
    const std::function<std::unique_ptr<line_parser>(const source_cursor&, std::string_view facts)>&
        make_parser);

/// The same, for a parser that is made from the cursor, the facts and any `more`.
template <class Parser, class Facts>
batch read_lines_given(source_cursor cursor, std::optional<file_stamp> stamp,
                       std::optional<Facts> facts, const auto&... more) {
  return read_lines_given(std::move(cursor), stamp,
                          facts ? std::optional{pack(*facts)} : std::nullopt,
                          [&](const source_cursor& at, std::string_view packed) {
                            return std::make_unique<Parser>(at, unpack<Facts>(packed), more...);
                          });
}

}  // namespace budi
