#pragma once

#include "operators/kernels/kernels.h"

#include <functional>

namespace trunkfe::internal
{
  /** Copies one cell's numbers from one batch to another. `target` takes its sizes with lane 0. */
  template <typename Number>
  void
  copy_lane(const Batch<double> &source,
            const unsigned int source_lanes,
            const unsigned int source_lane,
            Batch<Number> &target,
            const unsigned int lanes,
            const unsigned int lane)
  {
    const auto from = Batch<double>::arrays_of(source);
    const auto to = Batch<Number>::arrays_of(target);
    for (std::size_t a = 0; a < from.size(); ++a)
      {
        const std::size_t size = from[a]->size() / source_lanes;
        if (lane == 0)
          to[a]->resize(size * lanes);
        for (std::size_t k = 0; k < size; ++k)
          (*to[a])[k * lanes + lane] =
            static_cast<Number>((*from[a])[k * source_lanes + source_lane]);
      }
  }

  /** Collects cells of equal kind until they fill the lanes of a batch. */
  template <typename Number>
  class BatchPacker
  {
  public:
    /** The receiver may move the batch away. */
    BatchPacker(const unsigned int lanes, std::function<void(Batch<Number> &)> receiver)
      : lanes(lanes)
      , receiver(std::move(receiver))
    {
    }

    /** Adds one of the `source_lanes` cells of `source`, with its tag. */
    void
    add(const Batch<double> &source,
        const unsigned int source_lanes = 1,
        const unsigned int source_lane = 0,
        const SparseBlock<Number> *block = nullptr,
        const SparseBlock<Number> *transposed_block = nullptr)
    {
      auto batch = std::find_if(open.begin(), open.end(), [&](const Batch<Number> &known) {
        return known.block == block && known.kind == source.kind;
      });
      if (batch == open.end())
        {
          batch = open.emplace(open.end());
          batch->kind = source.kind;
          batch->block = block;
          batch->transposed_block = transposed_block;
        }
      copy_lane(source, source_lanes, source_lane, *batch, lanes, batch->tags.size());
      batch->tags.reserve(lanes);
      batch->tags.push_back(source.tags[source_lane]);
      if (batch->tags.size() == lanes)
        {
          receiver(*batch);
          batch->tags.clear();
          batch->kind = source.kind;
        }
    }

    /** Delivers the batches that are not full. */
    void
    finish()
    {
      for (Batch<Number> &batch : open)
        if (!batch.tags.empty())
          {
            for (Lanes<Number> *array : Batch<Number>::arrays_of(batch))
              for (std::size_t k = 0; k < array->size(); k += lanes)
                std::fill_n(array->begin() + k + batch.tags.size(), lanes - batch.tags.size(),
                            (*array)[k]);
            receiver(batch);
          }
      open.clear();
    }

  private:
    const unsigned int lanes;
    std::function<void(Batch<Number> &)> receiver;
    std::vector<Batch<Number>> open;
  };
} // namespace trunkfe::internal
