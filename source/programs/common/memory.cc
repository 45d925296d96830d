#include "common/memory.h"

#include <trunkfe/solvers/linear_solver.h>

#include <boost/format.hpp>

#include <cmath>

namespace programs
{
  void
  check_memory(const Job &job,
               const double cells,
               const double cut_cells,
               const unsigned int n_components,
               const unsigned int numbers_per_point)
  {
    const int dim = job.dimension;
    const std::string route = job.solver.first_route(job.degree);
    const double p = job.degree;
    const double on_edge = p - 1, on_face = p < 4 ? 0 : (p - 2) * (p - 3) / 2,
                 inside = p < 6 ? 0 : (p - 3) * (p - 4) * (p - 5) / 6;
    const double owned = n_components * (dim == 2 ? 1 + 2 * on_edge + on_face :
                                                    1 + 3 * on_edge + 3 * on_face + inside);
    const double modes =
      n_components * (dim == 2 ? 4 * p + on_face : 8 + 12 * on_edge + 6 * on_face + inside);

    // Per cell: the mesh and the coarse level, the vectors, and the operator in both precisions.
    double bytes = 600. * dim * n_components * n_components + 130 * owned + 16 * modes +
                   12 * numbers_per_point * std::pow(p + (n_components == 1 ? 2 : 1), dim);
    if (route == "assembled" || route == "amg")
      bytes += 14 * modes * modes;
    // A cut cell keeps half of its matrix, and the solver assembles that.
    bytes += 16 * modes * modes * cut_cells / cells;

    const double available = trunkfe::total_memory(MPI_COMM_WORLD);
    const auto describe =
      boost::format("degree %d with %d refinements gives about %.3g unknowns, ") % job.degree %
      job.refinements % (cells * owned);
    if (cells * bytes > available)
      throw std::runtime_error(
        describe.str() +
        (boost::format("which need about %.3g GB of memory, but there are %.3g GB.") %
         (cells * bytes / 1e9) % (available / 1e9))
          .str());
    if (cells * owned > 0.49 * dealii::numbers::invalid_dof_index)
      throw std::runtime_error(describe.str() + "which need a deal.II with 64-bit indices.");
  }

  void
  check_grid(const double cells)
  {
    const double bytes = 3e3 * cells, available = trunkfe::total_memory(MPI_COMM_WORLD);
    if (bytes > available)
      throw std::runtime_error(
        (boost::format(
           "a grid of about %.3g cells needs %.3g GB of memory, but there are %.3g GB.") %
         cells % (bytes / 1e9) % (available / 1e9))
          .str());
  }
} // namespace programs
