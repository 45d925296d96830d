#include "convergence.h"

#include <trunkfe/adaptivity/p_sequence.h>

#include <iostream>
#include <trunkfe/io/result_table.h>
#include <trunkfe/io/stresses.h>

namespace
{
  /**
   * The estimated error of each degree, where distance(i, j) is how far two results lie apart.
   *
   * The steps from one degree to the next are taken to shrink like a power of the unknowns, and
   * those still to come are summed. Odd and even degrees often gain unequally, so the estimate is
   * at least the last step, and half of the one before.
   */
  std::vector<double>
  estimate_errors(const std::vector<Result> &results,
                  const std::function<double(const Result &, const Result &)> &distance)
  {
    const std::size_t n = results.size();
    std::vector<double> errors(n, NAN);
    if (n < 3)
      return errors;
    std::vector<trunkfe::PStep> path;
    for (std::size_t k = 0; k < n; ++k)
      path.push_back({results[k].degree,
                      results[k].n_dofs,
                      k == 0 ? 0 : path.back().energy + distance(results[k - 1], results[k]),
                      {},
                      0});
    const double last = path[n - 1].energy - path[n - 2].energy,
                 before = path[n - 2].energy - path[n - 3].energy;
    const double rest =
      trunkfe::extrapolate_energy(path).value_or(path.back().energy + last + before) -
      path.back().energy;
    for (std::size_t k = 0; k < n; ++k)
      errors[k] = distance(results[k], results.back()) + std::max({rest, last, before / 2});
    return errors;
  }
} // namespace

Convergence::Convergence(const std::vector<Result> &results)
  : names{"degree", "dofs"}
{
  for (const Result &result : results)
    rows.push_back({1. * result.degree, 1. * result.n_dofs});
  const auto add = [&](const std::string &name, const auto &value, const auto &distance) {
    names.insert(names.end(), {name, error_names.emplace_back(name + "_error")});
    const std::vector<double> errors = estimate_errors(results, distance);
    const double size = std::abs(value(results.back()));
    for (std::size_t k = 0; k < rows.size(); ++k)
      rows[k].insert(rows[k].end(), {value(results[k]), size > 0 ? errors[k] / size : NAN});
  };

  add(
    "energy", [](const Result &a) { return a.strain_energy; },
    [](const Result &a, const Result &b) { return std::abs(a.strain_energy - b.strain_energy); });
  for (std::size_t k = 0; k < results[0].probes.size(); ++k)
    {
      add(
        "u" + std::to_string(k + 1),
        [k](const Result &a) { return a.probes[k].displacement.norm(); },
        [k](const Result &a, const Result &b) {
          return (a.probes[k].displacement - b.probes[k].displacement).norm();
        });
      add(
        "mises" + std::to_string(k + 1),
        [k](const Result &a) { return trunkfe::von_mises_stress(a.probes[k].stress); },
        [k](const Result &a, const Result &b) {
          return (a.probes[k].stress - b.probes[k].stress).norm();
        });
    }
}

void
Convergence::write(const programs::OutputFolder &output) const
{
  if (!trunkfe::is_first_rank())
    return;
  std::cout << "Convergence of the strain energy, and of the displacement and von Mises stress at "
               "each probe, with estimated relative errors:\n";
  trunkfe::ResultTable table(names);
  for (const std::vector<double> &row : rows)
    table.add(row);
  table.write_csv(output.file("convergence.csv"));
  table.write_plot(output.file("convergence.svg"), "dofs", error_names);
}

programs::Json
Convergence::json() const
{
  programs::Json list = programs::Json::array();
  for (const std::vector<double> &row : rows)
    {
      programs::Json &object = list.emplace_back();
      for (std::size_t k = 0; k < row.size(); ++k)
        if (!std::isnan(row[k]))
          object[names[k]] = row[k];
    }
  return list;
}
