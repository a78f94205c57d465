// Where its libraries are shared ones, as in Debian, the whole program is slow to start. This
// `budi` links little. It answers what needs no transcript to be read, and hands everything else,
// with the same arguments, to `budi-daemon`.

#include "cli/command_line.hpp"
#include "cli/completions.hpp"
#include "cli/program.hpp"
#include "cli/reports/at_once.hpp"
#include "cli/reports/reports.hpp"
#include "cli/reports/statusline.hpp"
#include "messages/limits.hpp"
#include "storage/os/memory.hpp"
#include "storage/os/processes.hpp"

/// Read by jemalloc. Even the status line's page faults cost more than a few huge pages. The last
/// two let small blocks be cut from the large one of `prepare_heap`.
const char* malloc_conf =
    "narenas:1,thp:always,metadata_thp:always,oversize_threshold:0,lg_extent_max_active_fit:64";

int main(int argc, char** argv) {
  using namespace budi;
  return run_main("budi", [&]() -> int {
    auto arguments = in_full({argv + 1, argv + argc});
    invocation args;
    if (const auto status = parse_arguments(budi_commands(args), arguments)) return *status;
    const auto env = environment::of_process();
    const console out{env};
    const command_context context{args, env, out};
    if (args.which == command::statusline) return run_statusline(context);
    if (args.which == command::completions) return run_completions(context);
    const auto whole_program = own_program().parent_path() / "budi-daemon";
    if (is_report(args.which)) {
      prepare_heap(32 * limits::mib);
      if (const auto status = run_report_at_once(context, program_mark(whole_program)))
        return *status;
    }
    arguments.insert(arguments.begin(), whole_program.string());
    become(std::move(arguments));
  });
}
