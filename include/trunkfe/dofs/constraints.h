#pragma once

/** @file
 * Replacements for deal.II's boundary, hanging-node and periodicity constraints. They take
 * FE_Trunk, FE_Q, FE_Nothing and systems of them, with any degrees and cell orientations.
 * On a distributed mesh all ranks must call them. */

#include <trunkfe/dofs/arguments.h>
#include <trunkfe/fe/compatibility.h>

#include <deal.II/base/function.h>
#include <deal.II/dofs/dof_handler.h>
#include <deal.II/fe/component_mask.h>
#include <deal.II/grid/grid_tools.h>
#include <deal.II/lac/affine_constraints.h>

#include <map>

namespace trunkfe
{
  /** @cond */
  namespace internal
  {
    template <int spacedim>
    using BoundaryFunctions =
      std::map<dealii::types::boundary_id, const dealii::Function<spacedim> *>;

    template <int dim, int spacedim>
    void
    set_boundary_values(const Mappings<dim, spacedim> &mappings,
                        const dealii::DoFHandler<dim, spacedim> &dof_handler,
                        const BoundaryFunctions<spacedim> &functions,
                        std::map<Dof, double> &values,
                        const dealii::ComponentMask &mask);

    template <int dim, int spacedim>
    void
    set_boundary_values(const Mappings<dim, spacedim> &mappings,
                        const dealii::DoFHandler<dim, spacedim> &dof_handler,
                        const BoundaryFunctions<spacedim> &functions,
                        dealii::AffineConstraints<double> &constraints,
                        const dealii::ComponentMask &mask);

    template <int dim, int spacedim>
    using PeriodicPair = dealii::GridTools::PeriodicFacePair<
      typename dealii::DoFHandler<dim, spacedim>::cell_iterator>;

    template <int dim, int spacedim>
    PeriodicPair<dim, spacedim>
    periodic_pair(const dealii::DoFHandler<dim, spacedim> &dof_handler,
                  const std::array<int, 2> &face_indices,
                  const FaceOrientation &orientation,
                  const dealii::FullMatrix<double> &matrix);
  } // namespace internal
  /** @endcond */

  /**
   * Replaces VectorTools::interpolate_boundary_values. Data in the element's trace space are
   * reproduced exactly. Where two parts of the boundary meet, the higher id sets the shared values.
   *
   * @param mapping a Mapping or an hp::MappingCollection
   * @param target a std::map from unknowns to values, or an AffineConstraints<double>, whose
   * constrained unknowns stay as they are
   */
  template <int dim, int spacedim, typename Target>
  void
  interpolate_boundary_values(
    const internal::Given<internal::Mappings<dim, spacedim>> &mapping,
    const dealii::DoFHandler<dim, spacedim> &dof_handler,
    const internal::Given<internal::BoundaryFunctions<spacedim>> &function_map,
    Target &target,
    const dealii::ComponentMask &component_mask = {})
  {
    internal::set_boundary_values(mapping, dof_handler, function_map, target, component_mask);
  }

  /** The same for one boundary id. */
  template <int dim, int spacedim, typename Target>
  void
  interpolate_boundary_values(const internal::Given<internal::Mappings<dim, spacedim>> &mapping,
                              const dealii::DoFHandler<dim, spacedim> &dof_handler,
                              const dealii::types::boundary_id boundary_id,
                              const dealii::Function<spacedim> &function,
                              Target &target,
                              const dealii::ComponentMask &component_mask = {})
  {
    internal::set_boundary_values(mapping, dof_handler, {{boundary_id, &function}}, target,
                                  component_mask);
  }

  /** The same with the linear mapping. */
  template <int dim, int spacedim, typename Target>
  void
  interpolate_boundary_values(
    const dealii::DoFHandler<dim, spacedim> &dof_handler,
    const internal::Given<internal::BoundaryFunctions<spacedim>> &function_map,
    Target &target,
    const dealii::ComponentMask &component_mask = {})
  {
    trunkfe::interpolate_boundary_values(internal::linear_mapping(dof_handler), dof_handler,
                                         function_map, target, component_mask);
  }

  /** The same for one boundary id, with the linear mapping. */
  template <int dim, int spacedim, typename Target>
  void
  interpolate_boundary_values(const dealii::DoFHandler<dim, spacedim> &dof_handler,
                              const dealii::types::boundary_id boundary_id,
                              const dealii::Function<spacedim> &function,
                              Target &target,
                              const dealii::ComponentMask &component_mask = {})
  {
    trunkfe::interpolate_boundary_values(internal::linear_mapping(dof_handler), dof_handler,
                                         boundary_id, function, target, component_mask);
  }

  /**
   * Replaces DoFTools::make_hanging_node_constraints. Each edge and face takes the lowest degree
   * of the cells around it, which leaves the largest continuous space. Throws on anisotropic
   * refinement.
   */
  template <int dim, int spacedim>
  void
  make_hanging_node_constraints(const dealii::DoFHandler<dim, spacedim> &dof_handler,
                                dealii::AffineConstraints<double> &constraints);

  /**
   * Replaces DoFTools::make_periodicity_constraints. The two sides may differ in refinement and
   * degree. The field on the second face of a pair becomes `periodicity_factor` times the field on
   * the first; the vectors that start at `first_vector_components` are also turned by the pair's
   * matrix.
   */
  template <int dim, int spacedim, typename Number = double>
  void
  make_periodicity_constraints(
    const std::vector<internal::PeriodicPair<dim, spacedim>> &periodic_faces,
    dealii::AffineConstraints<Number> &constraints,
    const dealii::ComponentMask &component_mask = {},
    const std::vector<unsigned int> &first_vector_components = {},
    internal::Given<Number> periodicity_factor = 1.);

  /** The same for the boundaries `b_id1` and `b_id2`, which face each other along `direction`. */
  template <int dim, int spacedim>
  void
  make_periodicity_constraints(const dealii::DoFHandler<dim, spacedim> &dof_handler,
                               dealii::types::boundary_id b_id1,
                               dealii::types::boundary_id b_id2,
                               unsigned int direction,
                               dealii::AffineConstraints<double> &constraints,
                               const dealii::ComponentMask &component_mask = {},
                               double periodicity_factor = 1.);

  /** The same where both sides have the id `b_id` and the cells are aligned with the axes. */
  template <int dim, int spacedim>
  void
  make_periodicity_constraints(const dealii::DoFHandler<dim, spacedim> &dof_handler,
                               dealii::types::boundary_id b_id,
                               unsigned int direction,
                               dealii::AffineConstraints<double> &constraints,
                               const dealii::ComponentMask &component_mask = {},
                               double periodicity_factor = 1.);

  /** The same for two faces, with the orientation arguments of the deal.II version in use. */
  template <typename FaceIterator,
            int dim = FaceIterator::AccessorType::dimension,
            int spacedim = FaceIterator::AccessorType::space_dimension>
  void
  make_periodicity_constraints(
    const FaceIterator &face_1,
    const internal::Given<FaceIterator> &face_2,
    dealii::AffineConstraints<double> &constraints,
    const dealii::ComponentMask &component_mask = {},
    TRUNKFE_ORIENTATION_PARAMETERS,
    const dealii::FullMatrix<double> &matrix = dealii::FullMatrix<double>(),
    const std::vector<unsigned int> &first_vector_components = {},
    const double periodicity_factor = 1.)
  {
    trunkfe::make_periodicity_constraints<dim, spacedim>(
      {internal::periodic_pair(face_1->get_dof_handler(), {{face_1->index(), face_2->index()}},
                               internal::FaceOrientation(TRUNKFE_ORIENTATION_ARGUMENTS), matrix)},
      constraints, component_mask, first_vector_components, periodicity_factor);
  }
} // namespace trunkfe
