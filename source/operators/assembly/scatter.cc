#include "operators/assembly/scatter.h"

#include "basis/line_modes.h"
#include "operators/assembly/csr_access.h"

namespace trunkfe::internal
{
  using namespace dealii;

  Scatter::Scatter(const SystemTarget &target,
                   const AffineConstraints<double> &constraints,
                   std::mutex &mutex)
    : target(target)
    , constraints(constraints)
    , mutex(mutex)
    , slots(target.sparse != nullptr ? target.sparse->m() + 2 : 0)
  {
  }

  void
  Scatter::add(const std::vector<Dof> &dofs,
               const std::vector<double> &signs,
               const LocalMatrix &matrix,
               const double *load)
  {
    if (constraints.n_constraints() > 0 &&
        std::any_of(dofs.begin(), dofs.end(),
                    [&](const Dof dof) { return constraints.is_constrained(dof); }))
      return add_constrained(dofs, signs, matrix, load);
    add_matrix(dofs, signs, matrix);
    if (signs.empty())
      return add_load(dofs, load);
    if (load != nullptr)
      {
        loads.resize(dofs.size());
        std::transform(signs.begin(), signs.end(), load, loads.begin(), std::multiplies<>());
        add_load(dofs, loads.data());
      }
  }

  void
  Scatter::add_constrained(const std::vector<Dof> &dofs,
                           const std::vector<double> &signs,
                           const LocalMatrix &matrix,
                           const double *load)
  {
    // Reference coefficient i is fixed[i] plus the weighted sum of links[i] over `resolved`. The
    // constrained unknowns stay in that list, for their diagonal entries.
    const unsigned int n = dofs.size();
    std::vector<Dof> resolved = dofs;
    std::vector<std::pair<unsigned int, double>> links;
    std::vector<unsigned int> first_link = {0};
    std::vector<double> fixed(n);
    for (unsigned int i = 0; i < n; ++i)
      {
        const double sign = signs.empty() ? 1 : signs[i];
        if (const auto *entries = constraints.get_constraint_entries(dofs[i]))
          {
            fixed[i] = sign * constraints.get_inhomogeneity(dofs[i]);
            for (const auto &[master, weight] : *entries)
              {
                AssertThrow(!constraints.can_store_line(master) ||
                              !constraints.is_constrained(master),
                            ExcMessage("Call close() on the constraints before assembling."));
                const unsigned int place =
                  std::find(resolved.begin(), resolved.end(), master) - resolved.begin();
                if (place == resolved.size())
                  resolved.push_back(master);
                links.emplace_back(place, sign * weight);
              }
          }
        else
          links.emplace_back(i, sign);
        first_link.push_back(links.size());
      }

    const unsigned int m = resolved.size();
    Matrix half(n, m), whole(m, m);
    std::vector<double> diagonal(n), lifted(n);
    if (load != nullptr)
      lifted.assign(load, load + n);
    matrix.for_each([&](const unsigned int i, const unsigned int j, const double value) {
      for (unsigned int l = first_link[j]; l < first_link[j + 1]; ++l)
        half(i, links[l].first) += value * links[l].second;
      lifted[i] -= value * fixed[j];
      if (i == j)
        diagonal[i] = std::abs(value);
    });
    loads.assign(m, 0.);
    const double mean = std::accumulate(diagonal.begin(), diagonal.end(), 0.) / n;
    for (unsigned int i = 0; i < n; ++i)
      {
        for (unsigned int l = first_link[i]; l < first_link[i + 1]; ++l)
          {
            const auto [row, weight] = links[l];
            for (unsigned int j = 0; j < m; ++j)
              whole(row, j) += weight * half(i, j);
            loads[row] += weight * lifted[i];
          }
        if (constraints.is_constrained(dofs[i]))
          whole(i, i) = diagonal[i] != 0 ? diagonal[i] : mean;
      }

    LocalPattern pattern;
    values.clear();
    for (unsigned int i = 0; i < m; ++i)
      {
        for (unsigned int j = 0; j < m; ++j)
          if (whole(i, j) != 0)
            {
              pattern.columns.push_back(j);
              values.push_back(whole(i, j));
            }
        pattern.row_starts.push_back(values.size());
      }
    add_matrix(resolved, {}, {&pattern, values.data(), 1});
    add_load(resolved, load != nullptr ? loads.data() : nullptr);
  }

  void
  Scatter::add_matrix(const std::vector<Dof> &dofs,
                      const std::vector<double> &signs,
                      const LocalMatrix &matrix)
  {
    if (target.sparse != nullptr)
      return signs.empty() ? add_to_sparse<false>(dofs, nullptr, matrix) :
                             add_to_sparse<true>(dofs, signs.data(), matrix);
    dense.reinit(dofs.size(), dofs.size());
    matrix.for_each([&](const unsigned int i, const unsigned int j, const double value) {
      dense(i, j) = signs.empty() ? value : signs[i] * signs[j] * value;
    });
    const std::lock_guard<std::mutex> lock(mutex);
    target.add_matrix(dofs, dense);
  }

  namespace
  {
    constexpr unsigned int absent = 1U << 31U;

    /** Whether `next` has the columns of `row`. Each row starts with its diagonal, so the two
     * differ there and at `place`, where `row` has the diagonal of `next`. */
    bool
    has_same_columns(const Dof *row,
                     const Dof *next,
                     const unsigned int length,
                     const unsigned int place)
    {
      if (place >= length || next[place] != row[0])
        return false;
      if (length > 64)
        return std::equal(row + 1, row + place, next + 1) &&
               std::equal(row + place + 1, row + length, next + place + 1);

      // On short rows, one loop is over sooner than two calls.
      unsigned int differences = 0;
#pragma omp simd reduction(+ : differences)
      for (std::size_t k = 0; k < length; ++k)
        differences += row[k] != next[k] ? 1 : 0;
      return differences == 2;
    }

    [[noreturn]] __attribute__((cold, noinline)) void
    fail_for_entry(const Dof row, const Dof column)
    {
      AssertThrow(
        false,
        ExcMessage("The sparsity pattern lacks the entry (" + std::to_string(row) + "," +
                   std::to_string(column) +
                   "). It must be made for the same DoFHandler and constraints. A pattern from "
                   "make_box_sparsity_pattern also needs the same mapping, coefficients that "
                   "are constant on each cell, and a quadrature that is exact."));
      std::abort();
    }
  } // namespace

  template <bool has_signs>
  void
  Scatter::add_to_sparse(const std::vector<Dof> &dofs,
                         const double *const signs,
                         const LocalMatrix &matrix)
  {
    const SparsityPattern &pattern = target.sparse->get_sparsity_pattern();
    const std::size_t *const row_starts = Csr::row_starts(pattern);
    const Dof *const all_columns = Csr::columns(pattern), *const dof_of = dofs.data();
    double *const all_values = Csr::values(*target.sparse);
    const unsigned int *const local_starts = matrix.pattern->row_starts.data(),
                              *const local_columns = matrix.pattern->columns.data();
    constexpr std::size_t lookahead = 768;
    const std::size_t stride = matrix.stride, n_entries = row_starts[pattern.n_rows()];
    const unsigned int n = dofs.size();
    places.resize(n + 1);
    std::uint16_t *const slot_of = slots.data() + 1;
    unsigned int *const by_slot = places.data(), *const place_of = by_slot + 1;
    for (unsigned int i = 0; i < n; ++i)
      slot_of[dof_of[i]] = i + 1;

    // The rows of one edge or face have consecutive numbers, but a turned face permutes them.
    order.resize(n);
    for (unsigned int first = 0, k = 0; first < n; ++first)
      if (const std::uint16_t *slot = slot_of + dof_of[first]; slot[-1] == 0)
        for (; *slot != 0; ++slot)
          order[k++] = *slot - 1;
    if constexpr (has_signs)
      {
        negated.resize(n);
        std::transform(signs, signs + n, negated.begin(), std::negate<>());
      }

    // One pass over a row finds all of the cell's columns. The next row of the same edge, face or
    // interior usually has the same ones.
    unsigned int previous = 0, previous_length = 0;
    bool is_complete = false;
    for (const unsigned int i : order)
      {
        const std::size_t start = row_starts[dof_of[i]];
        const unsigned int length = row_starts[dof_of[i] + 1] - start;
        const Dof *const columns = all_columns + start;
        if (length == previous_length && dof_of[i] == dof_of[previous] + 1 &&
            has_same_columns(columns - length, columns, length, place_of[i]))
          std::swap(place_of[i], place_of[previous]);
        else
          {
#pragma omp simd
            for (unsigned int j = 0; j < n; ++j)
              place_of[j] = absent;
#pragma GCC unroll 4
            for (unsigned int k = 0; k < length; ++k)
              by_slot[slot_of[columns[k]]] = k;
            unsigned int all = 0;
#pragma omp simd reduction(| : all)
            for (unsigned int j = 0; j < n; ++j)
              all |= place_of[j];
            is_complete = all < absent;
          }
        previous = i;
        previous_length = length;

        // deal.II numbers unknowns as the cells meet them, so the rows after a new one come next.
        if (start >= frontier)
          {
            frontier = start + length;
            for (std::size_t k = start + lookahead; k < std::min(frontier + lookahead, n_entries);
                 k += 8)
              {
                __builtin_prefetch(all_values + k, 1);
                __builtin_prefetch(all_columns + k);
              }
          }

        double *const row = all_values + start;
        const double *value = matrix.values + local_starts[i] * stride;
        const double *const factors = !has_signs || signs[i] > 0 ? signs : negated.data();
        if (local_starts[i + 1] - local_starts[i] == n && is_complete)
          {
#pragma GCC unroll 4
            for (unsigned int j = 0; j < n; ++j, value += stride)
              row[place_of[j]] += has_signs ? factors[j] * *value : *value;
            continue;
          }
#pragma GCC unroll 4
        for (const unsigned int *j = local_columns + local_starts[i],
                                *end = local_columns + local_starts[i + 1];
             j != end; ++j, value += stride)
          if (const unsigned int place = place_of[*j]; __builtin_expect(place != absent, true))
            row[place] += has_signs ? factors[*j] * *value : *value;
          else if (*value != 0)
            fail_for_entry(dof_of[i], dof_of[*j]);
      }
    for (unsigned int i = 0; i < n; ++i)
      slot_of[dof_of[i]] = 0;
  }

  void
  Scatter::add_load(const std::vector<Dof> &dofs, const double *load)
  {
    if (load == nullptr)
      return;
    const std::lock_guard<std::mutex> lock(mutex);
    target.add_vector(dofs, load);
  }
} // namespace trunkfe::internal
