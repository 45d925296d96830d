#pragma once

// Convergence tables: on the screen, as CSV, and as a plot.

#include <filesystem>
#include <string>
#include <vector>

namespace example
{
  class Table
  {
  public:
    /** Prints the heading. */
    explicit Table(std::vector<std::string> names);

    /** Prints the row. NaN stands for an empty entry. */
    void
    add(const std::vector<double> &row);

    void
    write_csv(const std::filesystem::path &file) const;

    /** Draws the columns `ys` against `x` on logarithmic axes, as SVG. With `group`, each value of
     * that column has a curve of its own. */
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
} // namespace example
