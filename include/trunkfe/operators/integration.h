#pragma once

/** @file
 * Faster forms of two of VectorTools' functions, by sum factorization. deal.II's own are right for
 * FE_Trunk too, and these call them for what has no fast path. */

#include <trunkfe/dofs/numbers.h>
#include <trunkfe/operators/matrix_creator.h>
#include <trunkfe/physics/coefficient.h>

#include <deal.II/numerics/vector_tools_common.h>
#include <deal.II/numerics/vector_tools_integrate_difference.h>

namespace trunkfe
{
  /** @cond */
  namespace internal
  {
    template <int dim, int spacedim>
    void
    integrate_source(const Mappings<dim, spacedim> &mappings,
                     const dealii::DoFHandler<dim, spacedim> &dof_handler,
                     const Quadratures<dim> &quadratures,
                     const std::vector<physics::Coefficient<spacedim>> &source,
                     const dealii::AffineConstraints<double> &constraints,
                     const SystemTarget &target);

    template <int dim, int spacedim, typename VectorType>
    void
    integrate_into(const Mappings<dim, spacedim> &mappings,
                   const dealii::DoFHandler<dim, spacedim> &dof_handler,
                   const Quadratures<dim> &quadratures,
                   const std::vector<physics::Coefficient<spacedim>> &source,
                   const dealii::AffineConstraints<double> &constraints,
                   VectorType &vector)
    {
      check_size(vector.size(), dof_handler.n_dofs(), "The right-hand side's size");
      vector = 0;
      integrate_source(mappings, dof_handler, quadratures, source, constraints,
                       {nullptr, {}, vector_adder(vector)});
      vector.compress(dealii::VectorOperation::add);
    }

    /** Returns false if there is no fast path. */
    template <int dim, int spacedim>
    bool
    integrate_error(const Mappings<dim, spacedim> &mappings,
                    const dealii::DoFHandler<dim, spacedim> &dof_handler,
                    const VectorReader &field,
                    const dealii::Function<spacedim> &exact,
                    const Quadratures<dim> &quadratures,
                    dealii::VectorTools::NormType norm,
                    const dealii::Function<spacedim> *weight,
                    std::vector<double> &per_cell);
  } // namespace internal
  /** @endcond */

  /** Replaces VectorTools::create_right_hand_side. It overwrites the vector, and ignores the
   * inhomogeneities of `constraints`. */
  template <int dim, int spacedim, typename VectorType>
  void
  create_right_hand_side(
    const MappingArgument<dim, spacedim> &mapping,
    const dealii::DoFHandler<dim, spacedim> &dof_handler,
    const QuadratureArgument<dim> &quadrature,
    const dealii::Function<spacedim> &rhs,
    VectorType &rhs_vector,
    const dealii::AffineConstraints<double> &constraints = dealii::AffineConstraints<double>())
  {
    std::vector<physics::Coefficient<spacedim>> components;
    for (unsigned int c = 0; c < rhs.n_components; ++c)
      components.emplace_back(rhs, c);
    internal::integrate_into(mapping, dof_handler, quadrature, components, constraints, rhs_vector);
  }

  /** The same for a scalar element and a coefficient, which may differ by region. */
  template <int dim, int spacedim, typename VectorType>
  void
  create_right_hand_side(
    const MappingArgument<dim, spacedim> &mapping,
    const dealii::DoFHandler<dim, spacedim> &dof_handler,
    const QuadratureArgument<dim> &quadrature,
    const physics::Coefficient<spacedim> &rhs,
    VectorType &rhs_vector,
    const dealii::AffineConstraints<double> &constraints = dealii::AffineConstraints<double>())
  {
    internal::integrate_into(mapping, dof_handler, quadrature, {rhs}, constraints, rhs_vector);
  }

  /** The same with the linear mapping. */
  template <int dim, int spacedim, typename VectorType>
  void
  create_right_hand_side(
    const dealii::DoFHandler<dim, spacedim> &dof_handler,
    const QuadratureArgument<dim> &quadrature,
    const dealii::Function<spacedim> &rhs,
    VectorType &rhs_vector,
    const dealii::AffineConstraints<double> &constraints = dealii::AffineConstraints<double>())
  {
    trunkfe::create_right_hand_side(internal::linear_mapping(dof_handler), dof_handler, quadrature,
                                    rhs, rhs_vector, constraints);
  }

  /** Replaces VectorTools::integrate_difference. It is fast for the L2 norm and the H1 norm and
   * seminorm. The mapping and the quadrature are both single objects or both hp collections. */
  template <int dim,
            int spacedim,
            typename MappingType,
            typename InVector,
            typename OutVector,
            typename QuadratureType,
            typename Number>
  void
  integrate_difference(const MappingType &mapping,
                       const dealii::DoFHandler<dim, spacedim> &dof_handler,
                       const InVector &fe_function,
                       const dealii::Function<spacedim, Number> &exact_solution,
                       OutVector &difference,
                       const QuadratureType &quadrature,
                       const dealii::VectorTools::NormType norm,
                       const NonDeduced<dealii::Function<spacedim>> *weight = nullptr,
                       const double exponent = 2.)
  {
    const internal::AnyReader field(fe_function);
    const internal::AnyFunction<spacedim> exact(exact_solution);
    std::array<std::vector<double>, 2> per_cell;
    bool is_fast = true;
    for (unsigned int part = 0; part < std::max(field.parts.size(), exact.parts.size()); ++part)
      is_fast = is_fast && internal::integrate_error<dim, spacedim>(
                             mapping, dof_handler, field[part], exact[part], quadrature, norm,
                             weight, per_cell[part]);
    if (!is_fast)
      {
        dealii::Vector<double> theirs;
        if constexpr (std::is_same_v<Number, typename InVector::value_type>)
          dealii::VectorTools::integrate_difference(mapping, dof_handler, fe_function,
                                                    exact_solution, theirs, quadrature, norm,
                                                    weight, exponent);
        else
          AssertThrow(false, dealii::ExcMessage("For this norm or element, the function and the "
                                                "vector must have one type of number."));
        per_cell[0].assign(theirs.begin(), theirs.end());
      }
    per_cell[1].resize(per_cell[0].size());
    difference.reinit(per_cell[0].size());
    for (std::size_t i = 0; i < per_cell[0].size(); ++i)
      difference(i) =
        static_cast<typename OutVector::value_type>(std::hypot(per_cell[0][i], per_cell[1][i]));
  }

  /** The same with the linear mapping. */
  template <int dim,
            int spacedim,
            typename InVector,
            typename OutVector,
            typename QuadratureType,
            typename Number>
  void
  integrate_difference(const dealii::DoFHandler<dim, spacedim> &dof_handler,
                       const InVector &fe_function,
                       const dealii::Function<spacedim, Number> &exact_solution,
                       OutVector &difference,
                       const QuadratureType &quadrature,
                       const dealii::VectorTools::NormType norm,
                       const NonDeduced<dealii::Function<spacedim>> *weight = nullptr,
                       const double exponent = 2.)
  {
    using MappingType =
      std::conditional_t<std::is_same_v<QuadratureType, dealii::hp::QCollection<dim>>,
                         dealii::hp::MappingCollection<dim, spacedim>,
                         const dealii::Mapping<dim, spacedim> &>;
    trunkfe::integrate_difference(static_cast<MappingType>(internal::linear_mapping(dof_handler)),
                                  dof_handler, fe_function, exact_solution, difference, quadrature,
                                  norm, weight, exponent);
  }
} // namespace trunkfe
