#pragma once

#include <chrono>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <optional>
#include <string>

/// The three standard streams.
namespace budi {

enum class standard_stream : std::uint8_t { input, output, errors };

/// Call it first. From then on the streams carry UTF-8 and colours, and a write that fails is an
/// error to report.
void prepare_streams();

bool is_terminal(standard_stream which);
std::optional<std::size_t> terminal_columns();
/// Whether the output is a pipe whose reader has gone, as `head` does.
bool has_reader_gone();

/// What is piped in until its end, `patience` or `most_bytes`, or until `is_whole` accepts it.
/// Nothing from a terminal. What already waits in the pipe is read even after `patience`, since a
/// busy machine may not have run this process in the meantime.
std::string read_piped_input(std::chrono::milliseconds patience, std::size_t most_bytes,
                             const std::function<bool(const std::string&)>& is_whole = {});

/// How many columns a character takes.
std::size_t columns_of(char32_t character);

}  // namespace budi
