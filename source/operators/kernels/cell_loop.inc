// Gather, local product and scatter. Included once for each instruction set.

template <typename Number>
HWY_INLINE void
apply_butterflies(const SparseBlock<Number> &block, Vec<Number> *modes)
{
  for (const auto &[a, b] : block.butterflies)
    {
      const Vec<Number> first = modes[a], second = modes[b];
      modes[a] = first + second;
      modes[b] = first - second;
    }
}

template <typename Number>
HWY_INLINE void
apply_block(const SparseBlock<Number> &block,
            const Vec<Number> scale,
            Vec<Number> *HWY_RESTRICT in,
            Vec<Number> *HWY_RESTRICT out)
{
  apply_butterflies(block, in);
  const Number *values = block.values.data();
  const std::uint16_t *columns = block.columns.data();
  Vec<Number> *row = out;
  unsigned int entry = 0;
  for (const unsigned int end : block.row_ends)
    {
      Vec<Number> first = all(Number(0)), second = first;
      for (; entry < end; entry += 2)
        {
          first = hn::MulAdd(all(values[entry]), in[columns[entry]], first);
          second = hn::MulAdd(all(values[entry + 1]), in[columns[entry + 1]], second);
        }
      *row++ = scale * (first + second);
    }
  apply_butterflies(block, out);
}

template <typename Number>
HWY_INLINE void
gather(const Batch<Number> &batch,
       const Constrained constrained,
       const Number *HWY_RESTRICT source,
       Number *HWY_RESTRICT local)
{
  const std::uint32_t *indices = batch.indices.data();
  for (unsigned int m = 0; m < batch.n_modes; ++m)
    for (unsigned int lane = 0; lane < lanes<Number>; ++lane)
      local[m * lanes<Number> + lane] = source[indices[m * lanes<Number> + lane]];
  if (constrained != Constrained::as_they_are)
    for (const std::uint32_t slot : batch.masked)
      local[slot] = 0;
  if (constrained == Constrained::through_masters)
    for (const Link<Number> &link : batch.links)
      local[link.slot] += link.weight * source[link.index];
  for (const std::uint32_t slot : batch.negated)
    local[slot] = -local[slot];
}

template <typename Number>
HWY_INLINE void
scatter(const Batch<Number> &batch,
        const Constrained constrained,
        Number *HWY_RESTRICT local,
        Number *HWY_RESTRICT target)
{
  for (const std::uint32_t slot : batch.negated)
    local[slot] = -local[slot];
  if (constrained == Constrained::through_masters)
    for (const Link<Number> &link : batch.links)
      target[link.index] += link.weight * local[link.slot];
  for (const std::uint32_t slot : batch.masked)
    local[slot] = 0;
  const std::uint32_t *indices = batch.indices.data();
  for (unsigned int m = 0; m < batch.n_modes; ++m)
    for (unsigned int lane = 0; lane < lanes<Number>; ++lane)
      target[indices[m * lanes<Number> + lane]] += local[m * lanes<Number> + lane];
}

template <typename Number>
void
apply_batches(const std::vector<Batch<Number>> &batches,
              const Pass &pass,
              const Number *source,
              Number *target)
{
  for (const Batch<Number> &batch : batches)
    {
      Vec<Number> *const in = scratch<Number, 2>(2 * batch.n_modes), *out = in;
      gather(batch, pass.reading, source, reinterpret_cast<Number *>(in));
      if (batch.kind == Batch<Number>::Kind::sparse)
        {
          out = in + batch.n_modes;
          apply_block(pass.transposed ? *batch.transposed_block : *batch.block,
                      *reinterpret_cast<const Vec<Number> *>(batch.data.data()), in, out);
        }
      else if (batch.tables->lines->dim == 2)
        apply_sum_factorization<Number, 2>(batch, in);
      else
        apply_sum_factorization<Number, 3>(batch, in);
      scatter(batch, pass.writing, reinterpret_cast<Number *>(out), target);
    }
}
