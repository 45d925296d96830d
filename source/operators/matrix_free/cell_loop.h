#pragma once

// A linear map that is a sum over cells, kept as batches for the vector kernels.

#include "operators/cells/dof_table.h"
#include "operators/kernels/kernels.h"

#include <deal.II/lac/la_parallel_vector.h>

#include <map>

namespace trunkfe::internal
{
  template <typename Number>
  using LocalVector = dealii::LinearAlgebra::distributed::Vector<Number>;

  /** `matrix`, given in the element's order, in the basis of even and odd functions. Entries that
   * cancel there to `noise` times their terms are dropped. */
  template <typename Number>
  SparseBlock<Number>
  make_block(const Matrix &matrix, const ModeLines &lines, double noise);

  /** Collects one chunk's cells into batches of equal kind. */
  template <typename Number, int dim, int spacedim = dim>
  class BatchBuilder
  {
  public:
    BatchBuilder(const DofTable<dim, spacedim> &table,
                 const unsigned int lanes,
                 std::vector<Batch<Number>> &batches)
      : table(table)
      , lanes(lanes)
      , batches(batches)
    {
    }

    /** Adds one component of a cell. `kind` is a batch with no cells; `data` is the cell's lane. */
    void
    add(const unsigned int cell,
        const unsigned int component,
        const ModeLines &lines,
        const Batch<Number> &kind,
        const std::vector<double> &data)
    {
      auto &[batch, lane] = open[{kind.kind, kind.block, kind.tables, kind.has_reaction}];
      if (lane == 0)
        {
          batch = kind;
          batch.n_modes = lines.order.size();
          batch.data.resize(data.size() * lanes);
          batch.indices.resize(batch.n_modes * lanes);
        }
      for (std::size_t k = 0; k < data.size(); ++k)
        batch.data[k * lanes + lane] = static_cast<Number>(data[k]);

      const ElementLayout<dim> &layout = table.layout_of(cell);
      for (unsigned int m = 0; m < batch.n_modes; ++m)
        {
          const unsigned int i = layout.components[component].dofs[lines.order[m]];
          const std::uint32_t slot = m * lanes + lane;
          batch.indices[slot] = table.indices_of(cell)[i];
          if (table.reversed[cell] != 0 && is_negative(layout.odd[i], table.reversed[cell]))
            batch.negated.push_back(slot);
          if (const auto *line = table.line(batch.indices[slot]))
            {
              batch.masked.push_back(slot);
              for (const auto &[master, weight] : line->masters)
                batch.links.push_back({slot, master, static_cast<Number>(weight)});
            }
        }
      if (++lane == lanes)
        {
          batches.push_back(std::move(batch));
          lane = 0;
        }
    }

    /** Fills the spare lanes with masked copies of the first. */
    void
    finish()
    {
      for (auto &entry : open)
        if (auto &[batch, filled] = entry.second; filled > 0)
          {
            for (unsigned int lane = filled; lane < lanes; ++lane)
              {
                for (std::size_t k = 0; k < batch.data.size(); k += lanes)
                  batch.data[k + lane] = batch.data[k];
                for (std::uint32_t k = 0; k < batch.indices.size(); k += lanes)
                  {
                    batch.indices[k + lane] = batch.indices[k];
                    batch.masked.push_back(k + lane);
                  }
              }
            batches.push_back(std::move(batch));
          }
    }

  private:
    const DofTable<dim, spacedim> &table;
    const unsigned int lanes;
    std::vector<Batch<Number>> &batches;
    std::map<std::tuple<typename Batch<Number>::Kind, const void *, const void *, bool>,
             std::pair<Batch<Number>, unsigned int>>
      open;
  };

  template <typename Number>
  class CellLoop
  {
  public:
    /** fill(chunk, builder) adds the cells of a chunk. It runs on several threads. */
    template <int dim, int spacedim, typename Fill>
    void
    build(const DofTable<dim, spacedim> &table, const Fill &fill)
    {
      for (const auto &chunks : table.schedule)
        {
          auto &phase = phases.emplace_back(chunks.size());
          for_each_task(chunks.size(), [&](const unsigned int task) {
            BatchBuilder<Number, dim, spacedim> builder(table, kernel.lanes, phase[task]);
            fill(chunks[task], builder);
            builder.finish();
          });
        }
    }

    /** Adds the product to `target`, whose ghost entries must be zero. */
    void
    add_product(const Pass &pass,
                const LocalVector<Number> &source,
                LocalVector<Number> &target) const;

    std::size_t
    memory_consumption() const;

  private:
    OperatorKernel<Number> kernel = operator_kernel<Number>();
    std::vector<std::vector<std::vector<Batch<Number>>>> phases;
  };
} // namespace trunkfe::internal
