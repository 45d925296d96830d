#pragma once

/** @file
 * Interpolation of functions, and between elements on one mesh. Any of deal.II's vector types will
 * do, real or complex. With hanging nodes or mixed degrees, call AffineConstraints::distribute
 * afterwards. On a distributed mesh all ranks must call these functions.
 *
 * Where cells disagree, a shared vertex takes the value that it would with FE_Q, and the edges,
 * faces and cells around it are fitted to that. */

#include <trunkfe/dofs/numbers.h>

#include <deal.II/dofs/dof_handler.h>
#include <deal.II/fe/component_mask.h>
#include <deal.II/lac/full_matrix.h>

namespace trunkfe
{
  /** @cond */
  namespace internal
  {
    template <int dim, int spacedim>
    void
    interpolate_by_region(
      const Mappings<dim, spacedim> &mappings,
      const dealii::DoFHandler<dim, spacedim> &dof_handler,
      const std::map<dealii::types::material_id, AnyFunction<spacedim>> &functions,
      const AnyReader &before,
      const AnyWriter &vector,
      const dealii::ComponentMask &mask);
  } // namespace internal
  /** @endcond */

  /**
   * Replaces VectorTools::interpolate. Functions in the element's space are reproduced exactly.
   * Components outside `component_mask` keep their values.
   */
  template <int dim, int spacedim>
  void
  interpolate(const MappingArgument<dim, spacedim> &mapping,
              const dealii::DoFHandler<dim, spacedim> &dof_handler,
              const FunctionArgument<spacedim> &function,
              const VectorOutput &vector,
              const dealii::ComponentMask &component_mask = {});

  /** The same with the linear mapping. */
  template <int dim, int spacedim>
  void
  interpolate(const dealii::DoFHandler<dim, spacedim> &dof_handler,
              const FunctionArgument<spacedim> &function,
              const VectorOutput &vector,
              const dealii::ComponentMask &component_mask = {})
  {
    trunkfe::interpolate(internal::linear_mapping(dof_handler), dof_handler, function, vector,
                         component_mask);
  }

  /** Replaces VectorTools::interpolate_based_on_material_id. Regions without a function keep their
   * field, but for what they share with the others. */
  template <int dim, int spacedim, typename VectorType>
  void
  interpolate_based_on_material_id(
    const MappingArgument<dim, spacedim> &mapping,
    const dealii::DoFHandler<dim, spacedim> &dof_handler,
    const NonDeduced<std::map<dealii::types::material_id,
                              const dealii::Function<spacedim, typename VectorType::value_type> *>>
      &function_map,
    VectorType &dst,
    const dealii::ComponentMask &component_mask = {})
  {
    std::map<dealii::types::material_id, internal::AnyFunction<spacedim>> functions;
    for (const auto &[id, function] : function_map)
      {
        AssertThrow(function != nullptr, dealii::ExcMessage("A region's function is null."));
        functions.emplace(id, *function);
      }
    internal::interpolate_by_region(mapping, dof_handler, functions, dst, dst, component_mask);
  }

  /** Replaces VectorTools::get_position_vector: the coordinates go to the components in `mask`. */
  template <int dim, int spacedim>
  void
  get_position_vector(const MappingArgument<dim, spacedim> &mapping,
                      const dealii::DoFHandler<dim, spacedim> &dof_handler,
                      const VectorOutput &vector,
                      const dealii::ComponentMask &mask = {});

  /** The same with a MappingQ of the element's degree. */
  template <int dim, int spacedim>
  void
  get_position_vector(const dealii::DoFHandler<dim, spacedim> &dof_handler,
                      const VectorOutput &vector,
                      const dealii::ComponentMask &mask = {});

  /**
   * Replaces FETools::interpolate: carries the field `u1` to another element on the same mesh, for
   * example to or from FE_Q or to another degree. A discontinuous field is averaged where cells
   * meet.
   */
  template <int dim, int spacedim>
  void
  interpolate(const dealii::DoFHandler<dim, spacedim> &dof1,
              const VectorInput &u1,
              const dealii::DoFHandler<dim, spacedim> &dof2,
              const VectorOutput &u2);

  /** The same, followed by `constraints.distribute(u2)`. */
  template <int dim, int spacedim, typename VectorType, typename Number = double>
  void
  interpolate(const dealii::DoFHandler<dim, spacedim> &dof1,
              const VectorInput &u1,
              const dealii::DoFHandler<dim, spacedim> &dof2,
              const dealii::AffineConstraints<Number> &constraints,
              VectorType &u2)
  {
    trunkfe::interpolate(dof1, u1, dof2, u2);
    constraints.distribute(u2);
  }

  /** Replaces the VectorTools::interpolate that takes a matrix. `transfer` acts on the reference
   * cell's coefficients, without signs; cells are averaged where they meet. */
  template <int dim, int spacedim>
  void
  interpolate(const dealii::DoFHandler<dim, spacedim> &dof_1,
              const dealii::DoFHandler<dim, spacedim> &dof_2,
              const dealii::FullMatrix<double> &transfer,
              const VectorInput &data_1,
              const VectorOutput &data_2);

  /** Replaces FETools::project_dg: the L2 projection on each reference cell. It is meant for a
   * discontinuous `dof2`; in any other, cells are averaged where they meet. */
  template <int dim, int spacedim>
  void
  project_dg(const dealii::DoFHandler<dim, spacedim> &dof1,
             const VectorInput &u1,
             const dealii::DoFHandler<dim, spacedim> &dof2,
             const VectorOutput &u2);

  /** Replaces DoFTools::distribute_cell_to_dof_vector: one component becomes the field with a value
   * for each active cell, averaged where cells meet. */
  template <int dim, int spacedim>
  void
  distribute_cell_to_dof_vector(const dealii::DoFHandler<dim, spacedim> &dof_handler,
                                const VectorInput &cell_data,
                                const VectorOutput &dof_data,
                                unsigned int component = 0);
} // namespace trunkfe
