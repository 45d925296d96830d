#pragma once

/** @file
 * Printing from several ranks, and tables of results: on the screen, as CSV, and as a plot. */

#include <filesystem>
#include <ostream>
#include <string>
#include <vector>

namespace trunkfe
{
  /** Whether this is rank 0 of MPI_COMM_WORLD, or a program without MPI. */
  bool
  is_first_rank();

  /** Standard output on the first rank, and a stream that drops everything on the others. */
  std::ostream &
  first_rank_out();

  /** A table of numbers that is printed row by row as it grows, such as a study of convergence.
   * Only the first rank prints it and writes its files. */
  class ResultTable
  {
  public:
    /** Prints the heading, which has the names of the columns. */
    explicit ResultTable(std::vector<std::string> names);

    /** Adds and prints a row. NaN stands for an empty entry. Throws unless there is an entry for
     * each column. */
    void
    add(const std::vector<double> &row);

    /** Writes the heading and the rows, with 15 digits. */
    void
    write_csv(const std::filesystem::path &file) const;

    /** Draws the columns `ys` against the column `x` on logarithmic axes, as SVG. With `group`,
     * each value of that column has a curve of its own. Entries that are not positive are left out.
     * Throws if a name is not that of a column. */
    void
    write_plot(const std::filesystem::path &file,
               const std::string &x,
               const std::vector<std::string> &ys,
               const std::string &group = "") const;

  private:
    std::size_t
    column(const std::string &name) const;

    std::vector<std::string> columns;
    std::vector<std::vector<double>> rows;
  };
} // namespace trunkfe
