#pragma once

#include <trunkfe/solvers/linear_solver.h>

#include <trunkfe/io/command_line.h>
#include <trunkfe/io/result_table.h>

#include <boost/format.hpp>

#include <unistd.h>

#include <chrono>

namespace programs
{
  /** Names each new method. On a terminal, it also keeps a line with the progress of a long
   * solve. */
  class Progress
  {
  public:
    Progress() = default;
    Progress(const Progress &) = delete;

    ~Progress()
    {
      clear_line();
    }

    void
    show(const trunkfe::LinearSolverReport &report)
    {
      // Newton's method would name the same one again and again.
      static std::string named;
      if (std::exchange(named, report.method) != report.method)
        {
          clear_line();
          trunkfe::first_rank_out() << "Solver: " << report.method << std::endl;
        }
      else if (isatty(STDOUT_FILENO) != 0 && std::chrono::steady_clock::now() > next)
        {
          trunkfe::first_rank_out()
            << boost::format("\rstep %d: the error is about %.1e ") % report.steps % report.error
            << std::flush;
          next = std::chrono::steady_clock::now() + std::chrono::milliseconds(200);
          has_line = true;
        }
    }

  private:
    void
    clear_line()
    {
      if (std::exchange(has_line, false))
        trunkfe::first_rank_out() << "\r\033[K" << std::flush;
    }

    std::chrono::steady_clock::time_point next =
      std::chrono::steady_clock::now() + std::chrono::milliseconds(500);
    bool has_line = false;
  };
} // namespace programs
