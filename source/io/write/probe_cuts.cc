#include "io/write/probe_cuts.h"

#include "dofs/ownership.h"

namespace trunkfe::internal
{
  namespace
  {
    /** Bounds the pieces along one direction, so that their count fits an integer whatever the
     * tolerance. */
    constexpr double most_cuts = 1e4;

    /** Few pieces that bring the sum of the errors down to the tolerance. */
    Cuts
    cuts_for(const ProbeErrors &errors, double tolerance)
    {
      // What the straighter directions leave of their share goes to the others.
      Indices<3> directions = {{0, 1, 2}};
      std::sort(directions.begin(), directions.end(),
                [&](const unsigned int a, const unsigned int b) { return errors[a] < errors[b]; });
      Cuts cuts{};
      for (unsigned int k = 0; k < 3; ++k)
        {
          const double error = errors[directions[k]],
                       count = std::clamp(std::ceil(std::sqrt(error * (3 - k) / tolerance)), 1.,
                                          most_cuts);
          cuts[directions[k]] = static_cast<unsigned int>(count);
          tolerance -= std::min(error / (count * count), tolerance / (3 - k));
        }
      return cuts;
    }
  } // namespace

  void
  ProbeCuts::settle(double tolerance,
                    const std::size_t max_extra_points,
                    const MPI_Comm communicator)
  {
    const bool is_parallel = n_ranks_of(communicator) > 1;
    if (is_parallel)
      dealii::Utilities::MPI::max(sizes, communicator, sizes);
    const auto everywhere = [&](const double count) {
      return is_parallel ? dealii::Utilities::MPI::sum(count, communicator) : count;
    };
    while (everywhere(cut(tolerance)) > static_cast<double>(max_extra_points))
      tolerance *= 1.5;
  }

  double
  ProbeCuts::cut(const double tolerance)
  {
    double extra_points = 0;
    for (auto &[index, cell] : cells)
      {
        ProbeErrors errors{};
        for (unsigned int k = 0; k < sizes.size(); ++k)
          for (unsigned int d = 0; d < cell.dim; ++d)
            raise(errors[d], cell.by_field[k][d] / sizes[k]);
        cell.cuts = cuts_for(errors, tolerance);
        double points = 1;
        for (unsigned int d = 0; d < cell.dim; ++d)
          points *= cell.cuts[d] * cell.order + 1;
        extra_points += points - std::pow(cell.order + 1, cell.dim);
      }
    return extra_points;
  }

  Cuts
  ProbeCuts::of(const unsigned int active_cell_index) const
  {
    const auto cell = cells.find(active_cell_index);
    return cell != cells.end() ? cell->second.cuts : Cuts{{1, 1, 1}};
  }
} // namespace trunkfe::internal
