#include "operators/scatter.h"

#include "operators/csr_access.h"

namespace trunkfe::internal
{
  using namespace dealii;

  Scatter::Scatter(const SystemTarget &target,
                   const AffineConstraints<double> &constraints,
                   std::mutex &mutex)
    : target(target)
    , constraints(constraints)
    , mutex(mutex)
    , slots(target.sparse != nullptr ? target.sparse->m() : 0)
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
    if (signs.empty())
      {
        add_matrix(dofs, matrix);
        return add_load(dofs, load);
      }
    values.clear();
    matrix.for_each([&](const unsigned int i, const unsigned int j, const double value) {
      values.push_back(signs[i] * signs[j] * value);
    });
    add_matrix(dofs, {matrix.pattern, values.data(), 1});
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
    add_matrix(resolved, {&pattern, values.data(), 1});
    add_load(resolved, load != nullptr ? loads.data() : nullptr);
  }

  void
  Scatter::add_matrix(const std::vector<Dof> &dofs, const LocalMatrix &matrix)
  {
    if (target.sparse != nullptr)
      return add_to_sparse(dofs, matrix);
    dense.reinit(dofs.size(), dofs.size());
    matrix.for_each(
      [&](const unsigned int i, const unsigned int j, const double value) { dense(i, j) = value; });
    const std::lock_guard<std::mutex> lock(mutex);
    target.add_matrix(dofs, dense);
  }

  void
  Scatter::add_to_sparse(const std::vector<Dof> &dofs, const LocalMatrix &matrix)
  {
    const SparsityPattern &pattern = target.sparse->get_sparsity_pattern();
    const std::size_t *const row_starts = Csr::row_starts(pattern);
    const unsigned int n = dofs.size();
    places.assign(n + 1, 0);
    std::uint16_t *const slot_of = slots.data();
    unsigned int *const place_of = places.data() + 1;
    const Dof *const dof_of = dofs.data();
    const unsigned int *const local_columns = matrix.pattern->columns.data();
    const std::size_t stride = matrix.stride;
    for (unsigned int i = 0; i < n; ++i)
      slot_of[dofs[i]] = i + 1;

    // One pass over a row finds all of the cell's columns. The next row of the same edge, face or
    // interior usually has the same columns, so the places are kept until one of them is wrong.
    for (unsigned int i = 0, previous_length = 0; i < n; ++i)
      {
        const std::size_t start = row_starts[dof_of[i]];
        const unsigned int length = row_starts[dof_of[i] + 1] - start;
        const Dof *const columns = Csr::columns(pattern) + start;
        double *const row = Csr::values(*target.sparse) + start;
        const auto find_places = [&] {
          for (unsigned int k = 0; k < length; ++k)
            place_of[slot_of[columns[k]] - 1] = k;
        };
        if (length == previous_length && dof_of[i] == dof_of[i - 1] + 1)
          std::swap(place_of[i], place_of[i - 1]);
        else
          find_places();
        previous_length = length;

        for (unsigned int k = matrix.pattern->row_starts[i],
                          end = matrix.pattern->row_starts[i + 1];
             k < end; ++k)
          {
            const unsigned int j = local_columns[k];
            const auto is_found = [&] {
              return place_of[j] < length && columns[place_of[j]] == dof_of[j];
            };
            if (__builtin_expect(!is_found(), false))
              {
                if (matrix.values[k * stride] == 0)
                  continue;
                find_places();
                AssertThrow(
                  is_found(),
                  ExcMessage(
                    "The sparsity pattern lacks the entry (" + std::to_string(dof_of[i]) + "," +
                    std::to_string(dof_of[j]) +
                    "). It must be made for the same DoFHandler and constraints. A pattern from "
                    "make_box_sparsity_pattern also needs the same mapping, coefficients that "
                    "are constant on each cell, and a quadrature that is exact."));
              }
            row[place_of[j]] += matrix.values[k * stride];
          }
      }
    for (const Dof dof : dofs)
      slot_of[dof] = 0;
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
