#pragma once

#include "operators/cells/sampled_space.h"
#include "operators/matrix_free/cell_loop.h"

#include <map>
#include <mutex>

namespace trunkfe::internal
{
  /**
   * Jacobi's method in a low-energy basis (after Sherwin and Casarin 2001): T D^-1 T^T.
   *
   * The trunk's vertex, edge and face modes fall off linearly, so they overlap strongly with the
   * modes of the entities around them, and plain or block Jacobi degrades fast with the degree. T
   * adds to each mode the combination of those neighbors, with the same factors along its own
   * entity, that minimizes its energy on a box of the cell's proportions. D is the true diagonal
   * times the share of the energy that remains on that box.
   */
  template <typename Number>
  class LowEnergyJacobi
  {
  public:
    /** `reaction_ratio` gives nu / a on a cell of the table; it may be infinite. */
    template <int dim, int spacedim>
    LowEnergyJacobi(const DofTable<dim, spacedim> &table,
                    const LocalVector<double> &diagonal,
                    const std::function<double(unsigned int)> &reaction_ratio);

    /** Calls prepare(i) for each residual entry and then finish(i, result), so that a caller's own
     * vector updates share these passes over memory. Constrained unknowns give zero. */
    template <typename Prepare, typename Finish>
    void
    apply(const Prepare &prepare, const Finish &finish) const
    {
      Number *const u = first.begin(), *const t = second.begin();
      const Number *const w = shares.data(), *const d = inverse_diagonal.data();
      for_each_entry(shares.size(), [=](const std::size_t i) {
        u[i] = prepare(i);
        t[i] = w[i] * u[i];
      });
      extension.add_product({Constrained::skipped, Constrained::through_masters, true}, second,
                            first);
      for_each_entry(shares.size(), [=](const std::size_t i) {
        u[i] *= d[i];
        t[i] = 0;
      });
      extension.add_product({Constrained::through_masters, Constrained::skipped, false}, first,
                            second);
      for_each_entry(shares.size(), [=](const std::size_t i) { finish(i, u[i] + w[i] * t[i]); });
    }

    std::vector<Number> inverse_diagonal;

  private:
    /** The matrix T - I on one box, and each mode's energy before and after the change of basis. */
    struct Model
    {
      ModeLines lines;
      SparseBlock<Number> block, transposed_block;
      std::vector<double> plain_energy, low_energy;
    };

    /** Cells with the same key share a model. It holds the degree, the rounded log2 of each of
     * three sides over the shortest, and the rounded log4 of nu h^2 / a, which is -1 if the
     * reaction is negligible. */
    using Key = std::array<int, 5>;

    template <int dim>
    static Model
    make_model(const Key &key);

    std::map<Key, Model> models;
    CellLoop<Number> extension;

    /** One over the number of cells that extend into each unknown. */
    std::vector<Number> shares;
    mutable LocalVector<Number> first, second;
  };
} // namespace trunkfe::internal
