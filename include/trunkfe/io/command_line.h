#pragma once

/** @file
 * What the main() of a small program needs: MPI, options, an output folder, and errors on one line.
 * It needs Boost.Program_options when TrunkFE is built. */

#include <filesystem>
#include <functional>
#include <memory>
#include <optional>
#include <set>
#include <string>
#include <vector>

namespace trunkfe
{
  /**
   * A program's command line. Declare the options, and then hand the program's work to run(). The
   * options `--help` and `--output DIR` are always there.
   */
  class CommandLine
  {
  public:
    /** The help text starts with the program's name and `purpose`. Errors start with its name. */
    CommandLine(std::string name, const std::string &purpose);
    CommandLine(const CommandLine &) = delete;
    ~CommandLine();

    /**
     * Declares `--option VALUE`, which run() stores in `variable`. What that holds now is the
     * default.
     *
     * @tparam Value int, double or std::string; a std::optional of one of these, for an option
     * without a default; or std::vector<int>, for an option that may be repeated
     * @param placeholder stands for the value in the help text
     */
    template <typename Value>
    void
    add(const std::string &option,
        Value &variable,
        const std::string &help,
        const std::string &placeholder = "arg");

    /** The same for an int or a double that must be between `least` and `greatest`. */
    template <typename Number>
    void
    add(const std::string &option,
        Number &variable,
        const std::string &help,
        double least,
        double greatest);

    /** Declares `--option`, which takes no value. Ask given() whether it is there. */
    void
    add_flag(const std::string &option, const std::string &help);

    /** Takes up to `count` bare words as values of a declared option, or with -1 any number. */
    void
    add_positional(const std::string &option, int count);

    /**
     * Starts MPI, reads the options and calls `work`. An exception is reported on one line of
     * standard error. If it meets only some ranks, the others are stopped after a few seconds.
     *
     * @return the status for main() to return
     */
    int
    run(int argc, char **argv, const std::function<void()> &work);

    /** The names of the options that were on the command line. */
    const std::set<std::string> &
    given() const;

    /** Makes the output folder, and throws now if writing the results would fail later. */
    void
    check_output_folder() const;

    /** The path of a file in the output folder. */
    std::filesystem::path
    output(const std::string &file) const;

    /** Unless this is set, run() refuses to work on several ranks. */
    bool runs_in_parallel = false;

  private:
    struct Options;

    std::string name, folder = "output";
    std::unique_ptr<Options> options;
  };

  /** Throws a message about `what` unless least <= value <= greatest. */
  void
  check_range(const std::string &what, double value, double least, double greatest);

  /** What an exception says, on one line and without deal.II's stack trace. */
  std::string
  message_of(const std::exception &error);
} // namespace trunkfe
