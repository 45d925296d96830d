#include <trunkfe/io/result_table.h>

#include <trunkfe/io/files.h>

#include <deal.II/base/mpi.h>

#include <boost/format.hpp>

#include <array>
#include <cmath>
#include <iomanip>
#include <iostream>
#include <map>

namespace trunkfe
{
  namespace
  {
    /** Whole numbers keep all their digits. On the screen, small numbers get only four, as they are
     * mostly errors. */
    std::string
    text_of(const double value, const int digits)
    {
      std::ostringstream text;
      if (!std::isnan(value))
        text << std::setprecision(value == std::round(value)                   ? 15 :
                                  value > -0.01 && value < 0.01 && digits < 15 ? 4 :
                                                                                 digits)
             << value;
      return text.str();
    }

    using Curves = std::map<std::string, std::vector<std::array<double, 2>>>;

    /** The curves' points are logarithms. */
    void
    draw(std::ostream &svg, const Curves &curves, const std::string &x_title)
    {
      std::array<double, 2> low = {{300, 300}}, high = {{-300, -300}};
      for (const auto &curve : curves)
        for (const auto &point : curve.second)
          for (unsigned int d = 0; d < 2; ++d)
            {
              low[d] = std::min(low[d], std::floor(point[d]));
              high[d] = std::max(high[d], std::floor(point[d]) + 1);
            }
      const auto x = [&](const double value) {
        return 70 + 420 * (value - low[0]) / (high[0] - low[0]);
      };
      const auto y = [&](const double value) {
        return 380 - 360 * (value - low[1]) / (high[1] - low[1]);
      };
      const auto label = [&](const double left, const double top, const char *anchor,
                             const char *color, const std::string &text) {
        svg << boost::format(R"(<text x="%g" y="%g" text-anchor="%s" fill="%s">%s</text>)") % left %
                 top % anchor % color % text
            << '\n';
      };

      svg
        << R"(<svg xmlns="http://www.w3.org/2000/svg" width="640" height="430" font-family="sans-serif" font-size="13">)"
        << '\n'
        << R"(<rect width="640" height="430" fill="white"/>)" << '\n';
      for (int k = static_cast<int>(low[0]); k <= high[0]; ++k)
        {
          svg << boost::format(R"(<path d="M%g 20V380" stroke="#ddd"/>)") % x(k);
          label(x(k), 398, "middle", "black", "1e" + std::to_string(k));
        }
      for (int k = static_cast<int>(low[1]); k <= high[1]; ++k)
        {
          svg << boost::format(R"(<path d="M70 %gH490" stroke="#ddd"/>)") % y(k);
          label(62, y(k) + 4, "end", "black", "1e" + std::to_string(k));
        }
      label(280, 420, "middle", "black", x_title);

      constexpr std::array<const char *, 8> colors = {
        {"#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000", "#888"}};
      unsigned int n = 0;
      for (const auto &[name, points] : curves)
        {
          const char *color = colors[n++ % colors.size()];
          std::string path;
          for (const auto &point : points)
            {
              path += (boost::format("%.1f,%.1f ") % x(point[0]) % y(point[1])).str();
              svg << boost::format(R"(<circle cx="%.1f" cy="%.1f" r="2.5" fill="%s"/>)") %
                       x(point[0]) % y(point[1]) % color;
            }
          svg << boost::format(
                   R"(<polyline points="%s" fill="none" stroke="%s" stroke-width="1.5"/>)") %
                   path % color;
          label(502, 12 + 20 * n, "start", color, name);
        }
      svg << "</svg>\n";
    }
  } // namespace

  bool
  is_first_rank()
  {
    return !dealii::Utilities::MPI::job_supports_mpi() ||
           dealii::Utilities::MPI::this_mpi_process(MPI_COMM_WORLD) == 0;
  }

  std::ostream &
  first_rank_out()
  {
    static std::ostream nowhere(nullptr);
    return is_first_rank() ? std::cout : nowhere;
  }

  ResultTable::ResultTable(std::vector<std::string> names)
    : columns(std::move(names))
  {
    for (const std::string &name : columns)
      first_rank_out() << std::setw(15) << name;
    first_rank_out() << std::endl;
  }

  void
  ResultTable::add(const std::vector<double> &row)
  {
    AssertThrow(row.size() == columns.size(),
                dealii::ExcMessage("A row needs an entry for each of the table's columns."));
    rows.push_back(row);
    for (const double value : row)
      first_rank_out() << std::setw(15) << text_of(value, 11);
    first_rank_out() << std::endl;
  }

  std::size_t
  ResultTable::column(const std::string &name) const
  {
    const auto found = std::find(columns.begin(), columns.end(), name);
    AssertThrow(found != columns.end(),
                dealii::ExcMessage("The table has no column \"" + name + "\"."));
    return found - columns.begin();
  }

  void
  ResultTable::write_csv(const std::filesystem::path &file) const
  {
    if (is_first_rank())
      trunkfe::write_file(file, [&](std::ostream &csv) {
        for (std::size_t c = 0; c < columns.size(); ++c)
          csv << columns[c] << (c + 1 < columns.size() ? ',' : '\n');
        for (const auto &row : rows)
          for (std::size_t c = 0; c < columns.size(); ++c)
            csv << text_of(row.at(c), 15) << (c + 1 < columns.size() ? ',' : '\n');
      });
  }

  void
  ResultTable::write_plot(const std::filesystem::path &file,
                          const std::string &x,
                          const std::vector<std::string> &ys,
                          const std::string &group) const
  {
    Curves curves;
    for (const auto &row : rows)
      for (const std::string &y : ys)
        if (std::isfinite(row[column(x)] + row[column(y)]) && row[column(x)] > 0 &&
            row[column(y)] > 0)
          curves[group.empty() ? y : group + " " + text_of(row.at(column(group)), 3)].push_back(
            {{std::log10(row[column(x)]), std::log10(row[column(y)])}});
    if (is_first_rank())
      trunkfe::write_file(file, [&](std::ostream &svg) {
        draw(svg, curves, group.empty() ? x : ys[0] + " against " + x);
      });
  }
} // namespace trunkfe
