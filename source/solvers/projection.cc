#include <trunkfe/dofs/constraints.h>
#include <trunkfe/operators/matrix_creator.h>
#include <trunkfe/solvers/projection.h>

#include "dofs/ownership.h"
#include "fe/instantiate.h"
#include "solvers/low_energy.h"

#include <deal.II/lac/solver_cg.h>
#include <deal.II/numerics/vector_tools_boundary.h>

namespace trunkfe
{
  using namespace dealii;

  namespace internal
  {
    namespace
    {
      /** This rank's share of a matrix, in the numbers of a local vector. */
      struct LocalRows
      {
        void
        add(const std::vector<std::uint32_t> &indices, const FullMatrix<double> &matrix)
        {
          for (unsigned int i = 0; i < indices.size(); ++i)
            {
              for (unsigned int j = 0; j < indices.size(); ++j)
                if (matrix(i, j) != 0)
                  {
                    columns.push_back(indices[j]);
                    values.push_back(matrix(i, j));
                  }
              ends.emplace_back(indices[i], values.size());
            }
        }

        void
        vmult(LocalVector<double> &dst, const LocalVector<double> &src) const
        {
          dst = 0;
          src.update_ghost_values();
          std::size_t k = 0;
          for (const auto &[row, end] : ends)
            {
              double sum = 0;
              for (; k < end; ++k)
                sum += values[k] * src.begin()[columns[k]];
              dst.local_element(row) += sum;
            }
          src.zero_out_ghost_values();
          dst.compress(VectorOperation::add);
        }

        std::vector<std::pair<std::uint32_t, std::size_t>> ends;
        std::vector<std::uint32_t> columns;
        std::vector<double> values;
      };

      struct Preconditioner
      {
        void
        vmult(LocalVector<double> &dst, const LocalVector<double> &src) const
        {
          jacobi.apply(
            [in = src.begin()](const std::size_t i) { return in[i]; },
            [out = dst.begin()](const std::size_t i, const double value) { out[i] = value; });
        }

        LowEnergyJacobi<double> jacobi;
      };

      template <int dim, int spacedim>
      void
      fix_boundary(const Mappings<dim, spacedim> &mappings,
                   const DoFHandler<dim, spacedim> &dof_handler,
                   const Function<spacedim> &function,
                   const Quadratures<dim - 1> *quadratures,
                   AffineConstraints<double> &constraints)
      {
        BoundaryFunctions<spacedim> functions;
        for (const types::boundary_id id : dof_handler.get_triangulation().get_boundary_ids())
          functions[id] = &function;
        if (dim == 1 || quadratures == nullptr)
          return set_boundary_values(mappings, dof_handler, functions, constraints, {});

        AssertThrow(
          dim == spacedim && !is_distributed(dof_handler.get_triangulation()) &&
            (*quadratures)[0].size() > 0,
          ExcMessage(
            "project_to_boundary_first needs a serial mesh of full dimension, and q_boundary."));
        AssertThrow(
          dim == 2 ||
            (constraints.n_constraints() == 0 && dof_handler.get_fe_collection().size() == 1),
          ExcMessage("In 3D, project_to_boundary_first needs one degree and no constraints."));
        if constexpr (dim == spacedim && dim > 1)
          {
            hp::MappingCollection<dim> all_mappings;
            hp::QCollection<dim - 1> all_quadratures;
            for (unsigned int f = 0; f < dof_handler.get_fe_collection().size(); ++f)
              {
                all_mappings.push_back(mappings[f]);
                all_quadratures.push_back((*quadratures)[f]);
              }
            std::map<Dof, double> values;
            VectorTools::project_boundary_values(all_mappings, dof_handler, functions,
                                                 all_quadratures, values);
            for (const auto &[dof, value] : values)
              {
                Row row(dof);
                row.constant = value;
                store(row, constraints);
              }
          }
      }
    } // namespace
  }   // namespace internal

  template <int dim, int spacedim>
  void
  project(const internal::Given<internal::Mappings<dim, spacedim>> &mapping,
          const DoFHandler<dim, spacedim> &dof_handler,
          const AffineConstraints<double> &constraints,
          const internal::Given<internal::Quadratures<dim>> &quadrature,
          const Function<spacedim> &function,
          const internal::VectorWriter &vector,
          const bool enforce_zero_boundary,
          const internal::Given<internal::Quadratures<dim - 1>> &q_boundary,
          const bool project_to_boundary_first)
  {
    using namespace internal;
    check_space(dof_handler);
    check_size(vector.size, dof_handler.n_dofs(), "The vector's size");
    check_size(function.n_components, dof_handler.get_fe_collection().n_components(),
               "The function's number of components");
    AffineConstraints<double> all;
    copy_rows(constraints, dof_handler.locally_owned_dofs(), all);
    if (enforce_zero_boundary)
      fix_boundary<dim, spacedim>(mapping, dof_handler,
                                  Functions::ZeroFunction<spacedim>(function.n_components), nullptr,
                                  all);
    else if (project_to_boundary_first)
      fix_boundary(mapping, dof_handler, function, &q_boundary, all);
    all.close();

    const DofTable<dim, spacedim> table(dof_handler, all);
    LocalVector<double> rhs(table.partitioner), diagonal(table.partitioner),
      solution(table.partitioner);
    LocalRows mass;
    std::vector<std::uint32_t> indices;
    const auto add_matrix = [&](const std::vector<Dof> &dofs, const FullMatrix<double> &matrix) {
      indices.clear();
      for (unsigned int i = 0; i < dofs.size(); ++i)
        diagonal.local_element(indices.emplace_back(table.partitioner->global_to_local(dofs[i]))) +=
          matrix(i, i);
      mass.add(indices, matrix);
    };
    assemble<dim, spacedim>(MatrixKind::mass, mapping, dof_handler, quadrature, nullptr, &function,
                            all, {nullptr, add_matrix, vector_adder(rhs)});
    rhs.compress(VectorOperation::add);
    diagonal.compress(VectorOperation::add);

    // The mass matrix of a hierarchic basis is ill-conditioned, so go on to round-off.
    SolverControl control(10000, 1e-16 * rhs.l2_norm(), false, false);
    SolverCG<LocalVector<double>>(control).solve(
      mass, solution, rhs,
      Preconditioner{{table, diagonal, [](unsigned int) { return HUGE_VAL; }}});

    solution.update_ghost_values();
    for (unsigned int i = 0; i < table.n_owned; ++i)
      {
        double value = solution.local_element(i);
        if (const auto *line = table.line(i))
          {
            value = line->inhomogeneity;
            for (const auto &[master, weight] : line->masters)
              value += weight * solution.local_element(master);
          }
        vector.set(table.partitioner->local_to_global(i), value);
      }
    vector.finish();
  }

#define INSTANTIATE(dim, spacedim)                                                                 \
  template void project<dim, spacedim>(                                                            \
    const internal::Mappings<dim, spacedim> &, const DoFHandler<dim, spacedim> &,                  \
    const AffineConstraints<double> &, const internal::Quadratures<dim> &,                         \
    const Function<spacedim> &, const internal::VectorWriter &, bool,                              \
    const internal::Quadratures<(dim)-1> &, bool);
  TRUNKFE_FOR_ALL_DIMENSIONS(INSTANTIATE)
} // namespace trunkfe
