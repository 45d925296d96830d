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

/** Calls visit(slot, the vector's entry) for the lanes that hold a cell. */
template <typename Number, typename Visit>
HWY_INLINE void
for_each_slot(const Batch<Number> &batch, const Visit &visit)
{
  const std::uint32_t *const indices = batch.indices.data();
  const std::size_t size = batch.indices.size(), n_cells = batch.tags.size();
  if (n_cells == lanes<Number>)
    for (std::size_t first = 0; first < size; first += lanes<Number>)
      for (unsigned int lane = 0; lane < lanes<Number>; ++lane)
        visit(first + lane, indices[first + lane]);
  else
    for (std::size_t first = 0; first < size; first += lanes<Number>)
      for (std::size_t slot = first; slot < first + n_cells; ++slot)
        visit(slot, indices[slot]);
}

template <typename Number>
HWY_INLINE void
gather(const Batch<Number> &batch,
       const Constrained constrained,
       const Number *HWY_RESTRICT source,
       Number *HWY_RESTRICT local)
{
  if (batch.tags.size() < lanes<Number>)
    std::memset(local, 0, batch.indices.size() * sizeof(Number));
  for_each_slot(batch,
                [=](const std::size_t slot, const std::uint32_t i) { local[slot] = source[i]; });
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
  if (constrained != Constrained::as_they_are)
    for (const std::uint32_t slot : batch.masked)
      local[slot] = 0;
  for_each_slot(batch,
                [=](const std::size_t slot, const std::uint32_t i) { target[i] += local[slot]; });
}

/** The batch's coefficients, with as much room again behind them. */
template <typename Number>
HWY_INLINE Vec<Number> *
gathered(const Batch<Number> &batch, const Constrained constrained, const Number *source)
{
  Vec<Number> *const modes = scratch<Number, 2>(2 * batch.indices.size() / lanes<Number>);
  gather(batch, constrained, source, reinterpret_cast<Number *>(modes));
  return modes;
}

/** Makes a Work<Number, dim> for the batch, and runs it. */
template <template <typename, int> typename Work, typename Number, typename... Arguments>
void
work_on(const Batch<Number> &batch,
        const Form<Number> &form,
        Vec<Number> *modes,
        Arguments... arguments)
{
  const LineTables<Number> &tables = form.tables[batch.kind.fe_index];
  if (tables.lines->dim == 2)
    {
      Work<Number, 2> work(batch, *form.physics, tables, arguments...);
      apply_sum_factorization<Number, 2>(tables, work, modes);
    }
  else
    {
      Work<Number, 3> work(batch, *form.physics, tables, arguments...);
      apply_sum_factorization<Number, 3>(tables, work, modes);
    }
}

/** A batch's arrays lie scattered, where the processor does not foresee them. */
template <typename Number>
HWY_INLINE void
prefetch(const Batch<Number> &batch)
{
  const auto fetch = [](const auto &array) {
    const std::size_t bytes = std::min<std::size_t>(array.size() * sizeof(array[0]), 1024);
    for (std::size_t k = 0; k < bytes; k += 64)
      __builtin_prefetch(reinterpret_cast<const char *>(array.data()) + k);
  };
  fetch(batch.indices);
  if (batch.block != nullptr)
    return __builtin_prefetch(batch.scale.data());
  fetch(batch.vertices);
  fetch(batch.kind.columns);
  __builtin_prefetch(batch.area.data());
  __builtin_prefetch(batch.inputs.data());
}

template <typename Number>
void
apply_batches(const std::vector<Batch<Number>> &batches,
              const Form<Number> &form,
              const Pass &pass,
              const Number *source,
              Number *target)
{
  for (const Batch<Number> &batch : batches)
    {
      if (&batches.back() - &batch >= 3)
        {
          for (std::size_t k = 0; k < sizeof(batch); k += 64)
            __builtin_prefetch(reinterpret_cast<const char *>(&batch + 3) + k);
          prefetch((&batch)[2]);
        }
      Vec<Number> *const in = gathered(batch, pass.reading, source), *out = in;

      // On large cells, sum factorization takes long enough for the next batch's entries to arrive.
      if (batch.block == nullptr && batch.indices.size() > 64 * lanes<Number> &&
          &batch != &batches.back())
        for (std::size_t k = 0; k < (&batch)[1].indices.size(); k += 7)
          {
            __builtin_prefetch(source + (&batch)[1].indices[k], 0, 2);
            __builtin_prefetch(target + (&batch)[1].indices[k], 1, 2);
          }
      if (batch.block != nullptr && !pass.by_points)
        {
          out = in + batch.indices.size() / lanes<Number>;
          apply_block(pass.transposed ? *batch.transposed_block : *batch.block,
                      *vectors(batch.scale.data()), in, out);
        }
      else if (batch.kind.shape == BatchKind::Shape::absorbed)
        work_on<StoredProduct>(batch, form, in);
      else if (pass.transposed)
        work_on<TransposedProduct>(batch, form, in);
      else
        work_on<Product>(batch, form, in);
      scatter(batch, pass.writing, reinterpret_cast<Number *>(out), target);
    }
}

double
add_residual(const Batch<double> &batch,
             const Form<double> &form,
             const Constrained writing,
             const double *solution,
             double *target)
{
  Vec<double> *const modes = gathered(batch, Constrained::as_they_are, solution);
  alignas(64) double energies[lanes<double>] = {};
  if (batch.kind.shape == BatchKind::Shape::absorbed)
    work_on<StoredProduct>(batch, form, modes);
  else
    work_on<Residual>(batch, form, modes, &energies[0]);
  scatter(batch, writing, reinterpret_cast<double *>(modes), target);
  return std::accumulate(energies, energies + batch.tags.size(), 0.);
}

void
set_solution(Batch<double> &batch, const Form<double> &form, const double *solution)
{
  work_on<StoreSolution>(batch, form, gathered(batch, Constrained::as_they_are, solution),
                         batch.inputs.data());
}
