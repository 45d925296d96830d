#pragma once

/** @file
 * The L2 projection. */

#include <trunkfe/dofs/numbers.h>

#include <deal.II/base/function.h>
#include <deal.II/base/quadrature_lib.h>
#include <deal.II/dofs/dof_handler.h>
#include <deal.II/lac/affine_constraints.h>

namespace trunkfe
{
  /** @cond */
  namespace internal
  {
    template <int dim, int spacedim>
    struct Projection
    {
      using Cell = typename dealii::DoFHandler<dim, spacedim>::active_cell_iterator;

      void
      run() const;

      const Mappings<dim, spacedim> &mappings;
      const dealii::DoFHandler<dim, spacedim> &dof_handler;
      OfAnyNumber<ConstConstraints> constraints;
      const Quadratures<dim> &quadratures;
      const AnyFunction<spacedim> &function;
      const AnyWriter &vector;
      bool has_zero_boundary = false;

      /** If not null, the boundary is projected first. */
      const Quadratures<dim - 1> *boundary_quadratures = nullptr;

      /** If given, it is added to the function at each quadrature point. */
      std::function<Complex(const Cell &, unsigned int)> at_points{};
    };
  } // namespace internal
  /** @endcond */

  /**
   * Replaces VectorTools::project, under MPI and for complex numbers too. The result satisfies
   * `constraints`. Throws if the solver does not converge, which a quadrature with fewer than p + 1
   * points can cause.
   *
   * `project_to_boundary_first` fixes the boundary to the L2 projection there; like deal.II's, it
   * needs a serial mesh.
   */
  template <int dim, int spacedim, typename Number = double>
  void
  project(const MappingArgument<dim, spacedim> &mapping,
          const dealii::DoFHandler<dim, spacedim> &dof_handler,
          const dealii::AffineConstraints<Number> &constraints,
          const QuadratureArgument<dim> &quadrature,
          const FunctionArgument<spacedim> &function,
          const VectorOutput &vector,
          const bool enforce_zero_boundary = false,
          const QuadratureArgument<dim - 1> &q_boundary = dealii::Quadrature<dim - 1>(),
          const bool project_to_boundary_first = false)
  {
    internal::Projection<dim, spacedim>{mapping,
                                        dof_handler,
                                        &constraints,
                                        quadrature,
                                        function,
                                        vector,
                                        enforce_zero_boundary,
                                        project_to_boundary_first ? &q_boundary : nullptr}
      .run();
  }

  /** The same with the linear mapping. */
  template <int dim, int spacedim, typename Number = double>
  void
  project(const dealii::DoFHandler<dim, spacedim> &dof_handler,
          const dealii::AffineConstraints<Number> &constraints,
          const QuadratureArgument<dim> &quadrature,
          const FunctionArgument<spacedim> &function,
          const VectorOutput &vector,
          const bool enforce_zero_boundary = false,
          const QuadratureArgument<dim - 1> &q_boundary = dealii::Quadrature<dim - 1>(),
          const bool project_to_boundary_first = false)
  {
    trunkfe::project(internal::linear_mapping(dof_handler), dof_handler, constraints, quadrature,
                     function, vector, enforce_zero_boundary, q_boundary,
                     project_to_boundary_first);
  }

  /** The same for a scalar field that is known only at the quadrature points, such as a stress:
   * func(cell, q) is its value. */
  template <int dim, typename VectorType, int spacedim>
  void
  project(
    const MappingArgument<dim, spacedim> &mapping,
    const dealii::DoFHandler<dim, spacedim> &dof_handler,
    const dealii::AffineConstraints<typename VectorType::value_type> &constraints,
    const QuadratureArgument<dim> &quadrature,
    const NonDeduced<std::function<typename VectorType::value_type(
      const typename dealii::DoFHandler<dim, spacedim>::active_cell_iterator &, unsigned int)>>
      &func,
    VectorType &vector)
  {
    const dealii::Functions::ZeroFunction<spacedim> zero;
    internal::Projection<dim, spacedim>{mapping, dof_handler, &constraints, quadrature, zero,
                                        vector,  false,       nullptr,      func}
      .run();
  }
} // namespace trunkfe
