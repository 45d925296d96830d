#pragma once

/** @file
 * Boundary ids for faces between cells, which deal.II does not have.
 *
 * Such a face keeps its id as its manifold id, so its children inherit it. TrunkFE's boundary
 * values, flux constraints and boundary terms take these ids like any other. deal.II's own
 * functions do not see them, and `set_all_manifold_ids` erases them. */

#include <deal.II/base/types.h>

#include <optional>

namespace trunkfe
{
  /** The ids of faces between cells count up from here. read_mesh() hands them out. */
  inline constexpr dealii::types::boundary_id first_inner_id = 3'000'000'000;

  /** Whether an id is one for faces between cells. */
  constexpr bool
  is_inner_id(const dealii::types::boundary_id id)
  {
    return id >= first_inner_id && id != dealii::numbers::flat_manifold_id;
  }

  /** The id of a face on the boundary or between cells. Most faces between cells have none. */
  template <typename FaceIterator>
  std::optional<dealii::types::boundary_id>
  boundary_id_of(const FaceIterator &face)
  {
    if (face->at_boundary())
      return face->boundary_id();
    return is_inner_id(face->manifold_id()) ? std::make_optional(face->manifold_id()) :
                                              std::nullopt;
  }

  /** Whether the face has one of `ids`, which is a set, or a map by id. */
  template <typename FaceIterator, typename Ids>
  bool
  has_boundary_id(const FaceIterator &face, const Ids &ids)
  {
    const auto id = boundary_id_of(face);
    return id && ids.count(*id) > 0;
  }
} // namespace trunkfe
