#pragma once

#include <trunkfe/config.h>

#include <deal.II/distributed/tria.h>

namespace example
{
  /** On p4est if there are several ranks. One rank gets a plain mesh, which is lighter. */
  template <int dim>
  std::unique_ptr<dealii::Triangulation<dim>>
  make_triangulation()
  {
    if (dealii::Utilities::MPI::n_mpi_processes(MPI_COMM_WORLD) == 1)
      return std::make_unique<dealii::Triangulation<dim>>();
#ifdef TRUNKFE_WITH_P4EST
    return std::make_unique<dealii::parallel::distributed::Triangulation<dim>>(MPI_COMM_WORLD);
#else
    throw std::runtime_error("several ranks need a deal.II with p4est.");
#endif
  }
} // namespace example
