#pragma once

// Looks at a solution, on a fitted mesh or on finite cells.

#include <trunkfe/operators/integration.h>

#include "common/domain.h"
#include "common/output_folder.h"

#include <deal.II/base/quadrature_lib.h>

namespace programs
{
  /** The field needs its ghost entries. */
  template <int dim>
  struct Results
  {
    /** The area or volume, under this mapping. */
    double
    measure(const dealii::Mapping<dim> &geometry) const
    {
      if (domain.cells)
        return domain.cells->totals().measure;
      const Field zero = trunkfe::make_ghosted_vector(dof_handler);
      zero.update_ghost_values();
      const unsigned int n = dof_handler.get_fe().n_components();
      dealii::Vector<double> roots;
      trunkfe::integrate_difference(
        geometry, dof_handler, zero, dealii::Functions::ConstantFunction<dim>(1, n), roots,
        dealii::QGauss<dim>(dim * domain.mapping_degree() / 2 + 1), dealii::VectorTools::L2_norm);
      return dealii::Utilities::MPI::sum(roots.norm_sqr(), MPI_COMM_WORLD) / n;
    }

    trunkfe::ProbedField<dim>
    probe(const dealii::Point<dim> &point) const
    {
      return domain.cells ?
               trunkfe::probe_field(*domain.cells, dof_handler, field, point) :
               trunkfe::probe_field(mapping, dof_handler, field, point, domain.mesh.mapping.get());
    }

    /** Writes solution.vtu, and for finite cells surface.vtu. */
    void
    write(const Job &job,
          const OutputFolder &output,
          const std::string &name,
          trunkfe::OutputOptions<dim> options = {}) const
    {
      options.probe_tolerance = job.probe_tolerance;
      options.max_extra_points = static_cast<std::size_t>(job.max_extra_points);
      if (!domain.cells)
        trunkfe::write_vtu(output.file("solution.vtu"), mapping, dof_handler, {{name, field}},
                           options);
      else
        for (const auto &[file, view] : {std::pair("solution.vtu", trunkfe::View::volume),
                                         {"surface.vtu", trunkfe::View::surface}})
          trunkfe::write_vtu(output.file(file), *domain.cells, dof_handler, {{name, field}}, view,
                             options);
    }

    const Domain<dim> &domain;
    const dealii::Mapping<dim> &mapping;
    const dealii::DoFHandler<dim> &dof_handler;
    const Field &field;
  };
} // namespace programs
