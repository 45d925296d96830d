#pragma once

#include <trunkfe/dofs/arguments.h>

#include <deal.II/lac/sparsity_pattern.h>

namespace trunkfe::internal
{
  /** Which pairs of a cell's functions couple. */
  struct Couplings
  {
    unsigned int size = 0;
    std::vector<unsigned char> entries;
  };

  /**
   * A sparsity pattern as a union of groups of unknowns that couple with each other.
   *
   * A row is the union of the groups that hold it. The unknowns of an edge, face or interior are
   * usually consecutive, so groups are kept as runs, and consecutive rows share one union.
   */
  class CoupledGroups
  {
  public:
    /** Without `couplings`, all of `dofs` couple. Invalid entries of `dofs` are left out. */
    void
    add(const std::vector<Dof> &dofs, const Couplings *couplings);

    void
    fill(Dof n_rows, dealii::SparsityPattern &pattern);

  private:
    /** The unknowns from `first` on, which are a group's entries from `local` on. */
    struct Run
    {
      Dof first;
      std::uint16_t length, local;
    };

    struct Range
    {
      Dof begin, end;
    };

    /** All that decides which columns a stretch of rows keeps. For each group: the address of its
     * couplings, its number of runs, and for each run four numbers of 16 bits: its place among the
     * columns, its length, and the row and column of its block in the couplings. */
    using Signature = std::vector<std::uint64_t>;

    void
    invert(Dof n_rows);

    void
    describe(Range stretch,
             const dealii::ArrayView<const unsigned int> &groups,
             const dealii::ArrayView<const Range> &united,
             Signature &signature) const;

    /** For each row: how many of the columns it keeps besides the diagonal, and then which. */
    std::vector<std::uint16_t>
    select(const Signature &signature,
           const dealii::ArrayView<const unsigned int> &groups,
           unsigned int n_rows,
           std::size_t n_columns,
           std::size_t diagonal) const;

    /** Calls visit(rows, holders, union) for stretches of rows that lie in the same groups. */
    template <typename Visit>
    void
    for_each_stretch(Range rows, const Visit &visit) const;

    /** Writes the rows, and their lengths to lengths[row]. Returns the end of what it wrote. */
    Dof *
    write_rows(Range rows, Dof *out, std::size_t *lengths) const;

    /** Sorted within each group. */
    std::vector<Run> runs;
    std::vector<std::size_t> first_run = {0};
    std::vector<const Couplings *> couplings_of;

    /** A stretch of rows ends wherever a run starts or ends. Its holders are its groups. */
    std::vector<unsigned int> stretch_of;
    std::vector<std::size_t> first_holder;
    std::vector<unsigned int> holders;
  };
} // namespace trunkfe::internal
