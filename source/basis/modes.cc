#include <trunkfe/basis/modes.h>

#include "basis/tensor.h"

#include <deal.II/base/geometry_info.h>

#include <algorithm>
#include <string>

namespace trunkfe
{
  std::vector<internal::Indices<3>>
  internal::interior_modes(const unsigned int entity_dimension, const unsigned int degree)
  {
    std::vector<Indices<3>> modes;
    const auto first = [=](const unsigned int d) { return d < entity_dimension ? 2U : 0U; };
    const auto last = [=](const unsigned int d) { return d < entity_dimension ? degree : 0U; };
    for (unsigned int k = first(2); k <= last(2); ++k)
      for (unsigned int j = first(1); j <= last(1); ++j)
        for (unsigned int i = first(0); i <= last(0) && i + j + k <= degree; ++i)
          modes.push_back({{i, j, k}});
    std::stable_sort(modes.begin(), modes.end(), [](const auto &a, const auto &b) {
      return bubble_degree(a) < bubble_degree(b);
    });
    return modes;
  }

  namespace
  {
    /** The cell's vertex at corner `corner` of an entity, in the standard orientation. */
    template <int dim>
    unsigned int
    entity_vertex(const unsigned int dimension,
                  const unsigned int entity,
                  const unsigned int corner)
    {
      if (dimension == dim)
        return corner;
      if (dimension == 0)
        return entity;
      return dimension == 1 ? dealii::GeometryInfo<dim>::line_to_cell_vertices(entity, corner) :
                              dealii::GeometryInfo<dim>::face_to_cell_vertices(entity, corner);
    }
  } // namespace

  template <int dim>
  std::vector<Mode<dim>>
  trunk_modes(const unsigned int degree)
  {
    AssertThrow(degree >= 1 && degree <= max_degree<dim>,
                dealii::ExcMessage("The degree of FE_Trunk<" + std::to_string(dim) +
                                   "> must be between 1 and " + std::to_string(max_degree<dim>) +
                                   ", but it is " + std::to_string(degree) + "."));
    using Info = dealii::GeometryInfo<dim>;
    const std::array<unsigned int, 4> n_entities = {
      {Info::vertices_per_cell, Info::lines_per_cell, Info::quads_per_cell, Info::hexes_per_cell}};

    std::vector<Mode<dim>> modes;
    for (unsigned int dimension = 0; dimension <= dim; ++dimension)
      {
        const auto inside = internal::interior_modes(dimension, degree);
        for (unsigned int entity = 0; entity < n_entities[dimension]; ++entity)
          {
            // The bits of a vertex number are its coordinates.
            const unsigned int origin = entity_vertex<dim>(dimension, entity, 0);
            auto indices = internal::unflatten<dim>(origin, 2);
            std::array<unsigned int, 3> directions{};
            for (unsigned int axis = 0; axis < dimension; ++axis)
              directions[axis] = (entity_vertex<dim>(dimension, entity, 1U << axis) ^ origin) / 2;
            for (const auto &along_entity : inside)
              {
                for (unsigned int axis = 0; axis < dimension; ++axis)
                  indices[directions[axis]] = along_entity[axis];
                modes.push_back(
                  {indices, dimension, entity, std::max(internal::bubble_degree(indices), 1U)});
              }
          }
      }
    return modes;
  }

  template std::vector<Mode<1>>
  trunk_modes<1>(unsigned int);
  template std::vector<Mode<2>>
  trunk_modes<2>(unsigned int);
  template std::vector<Mode<3>>
  trunk_modes<3>(unsigned int);
} // namespace trunkfe
