#pragma once

// Checks for two mistakes that would give wrong numbers in silence.

#include "operators/cells/dof_table.h"

namespace trunkfe::internal
{
  /** What the user is told if has_open_seams() is true. */
  inline constexpr const char *open_seams_text =
    "The mesh has hanging nodes or mixed degrees, but the matrix was made without their "
    "constraints. Call trunkfe::make_hanging_node_constraints first.";

  /** Whether a field could jump across a face where the level or the degree changes, on any rank.
   * is_free() tells whether an entry of a local vector is an unknown in its own right. */
  template <int dim>
  bool
  has_open_seams(const DofTable<dim> &table, const std::function<bool(std::uint32_t)> &is_free);

  /** Remembers the mesh and the numbering that a table was made for. deal.II signals neither a
   * renumbering nor a vertex that is moved by hand, so it compares cells. */
  template <int dim>
  class MeshStamp
  {
  public:
    MeshStamp(const dealii::DoFHandler<dim> &dof_handler, const DofTable<dim> &table);

    /** Throws if the counts or a few of the cells have changed. It sends no message, and is cheap
     * enough for each product. */
    void
    check_some(const DofTable<dim> &table) const;

    /** Throws on all ranks if any cell has changed. */
    void
    check_all(const DofTable<dim> &table) const;

  private:
    void
    check(const DofTable<dim> &table, std::size_t stride) const;

    const dealii::DoFHandler<dim> &dof_handler;
    dealii::types::global_cell_index n_cells;

    /** For each of the table's cells, a weighted sum of its vertices' coordinates. */
    std::vector<double> marks;
  };
} // namespace trunkfe::internal
