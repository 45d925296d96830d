#include "solvers/multigrid/patches.h"

#include "solvers/cost_model.h"
#include "solvers/machine.h"

#include <deal.II/lac/lapack_support.h>

#include <boost/serialization/utility.hpp>
#include <boost/serialization/vector.hpp>

#include <atomic>

/** LAPACK's Cholesky factorization of a band. */
extern "C" void
dpbtrf_(const char *triangle,
        const dealii::types::blas_int *size,
        const dealii::types::blas_int *width,
        double *band,
        const dealii::types::blas_int *stride,
        dealii::types::blas_int *status,
        std::size_t triangle_length);

namespace trunkfe::internal
{
  using namespace dealii;

  namespace
  {
    using Part = Patches::Part;

    void
    widen(std::vector<double> &row, const std::size_t length)
    {
      row.reserve(length);
      row.resize(std::max(row.size(), length));
    }

    /** For each entry of a local vector, the parts that have it, and its place in each. */
    struct Places
    {
      std::vector<std::size_t> starts;
      std::vector<std::pair<std::uint32_t, std::uint32_t>> list;

      std::uint32_t
      find(const std::uint32_t entry, const std::uint32_t part) const
      {
        if (entry != no_entry)
          for (std::size_t k = starts[entry]; k < starts[entry + 1]; ++k)
            if (list[k].first == part)
              return list[k].second;
        return no_entry;
      }
    };

    struct PartAdder
    {
      void
      operator()(const Block &block)
      {
        const LocalPattern &pattern = *block.matrix.pattern;
        touched.clear();
        for (unsigned int i = 0; i + 1 < pattern.row_starts.size(); ++i)
          if (const std::uint32_t entry = block.unknowns[i]; entry != no_entry)
            for (std::size_t k = places.starts[entry]; k < places.starts[entry + 1]; ++k)
              if (std::count(touched.begin(), touched.end(), places.list[k].first) == 0)
                touched.push_back(places.list[k].first);
        for (const std::uint32_t part : touched)
          {
            own.clear();
            for (const std::uint32_t entry : block.unknowns)
              own.push_back(places.find(entry, part));
            const std::uint32_t first = *std::min_element(own.begin(), own.end());
            for (unsigned int i = 0; i + 1 < pattern.row_starts.size(); ++i)
              if (own[i] != no_entry)
                {
                  std::vector<double> &row = parts[part].rows[own[i]];
                  widen(row, own[i] - first + 1);
                  for (unsigned int k = pattern.row_starts[i]; k < pattern.row_starts[i + 1]; ++k)
                    if (const unsigned int j = pattern.columns[k]; own[j] <= own[i])
                      row[own[i] - own[j]] +=
                        block.signs[i] * block.signs[j] *
                        block.matrix.values[std::size_t{k} * block.matrix.stride];
                }
          }
      }

      std::vector<Part> &parts;
      const Places &places;
      std::vector<std::uint32_t> touched{}, own{};
    };

    template <int dim>
    std::vector<Part>
    assemble_parts(const System<dim> &system, const Columns &columns)
    {
      std::vector<Part> parts;
      std::size_t first = 0;
      Places places{std::vector<std::size_t>(system.table->is_constrained.size() + 2), {}};
      for (const Columns::Member &member : columns.members)
        ++places.starts[member.entry + 2];
      std::partial_sum(places.starts.begin(), places.starts.end(), places.starts.begin());
      places.list.resize(columns.members.size());
      for (const Columns::Member &member : columns.members)
        {
          if (parts.empty() || parts.back().column != member.column)
            {
              parts.emplace_back().column = member.column;
              first = 0;
            }
          Part &part = parts.back();
          places.list[places.starts[member.entry + 1]++] = {parts.size() - 1, part.rows.size()};
          part.unknowns.emplace_back(member.height,
                                     system.table->partitioner->local_to_global(member.entry));
          while (!Columns::may_couple(part.unknowns[first].first, member.height))
            ++first;
          part.rows.emplace_back().reserve(part.unknowns.size() - first);
        }
      system.for_each_block(all_degrees, [&]() -> BlockReceiver {
        return PartAdder{parts, places};
      });
      return parts;
    }

    Part
    sum_of(const Part &a, const Part &b)
    {
      Part sum{a.column, {}, {}};
      std::set_union(a.unknowns.begin(), a.unknowns.end(), b.unknowns.begin(), b.unknowns.end(),
                     std::back_inserter(sum.unknowns));
      sum.rows.resize(sum.unknowns.size());
      for (const Part *part : {&a, &b})
        {
          std::vector<std::size_t> own;
          for (const auto &unknown : part->unknowns)
            own.push_back(std::lower_bound(sum.unknowns.begin(), sum.unknowns.end(), unknown) -
                          sum.unknowns.begin());
          for (std::size_t i = 0; i < own.size(); ++i)
            for (std::size_t k = part->rows[i].size(); k-- > 0;)
              {
                widen(sum.rows[own[i]], own[i] - own[i - k] + 1);
                sum.rows[own[i]][own[i] - own[i - k]] += part->rows[i][k];
              }
        }
      return sum;
    }

    /** Leaves each rank with the whole patches of the columns whose first vertex it owns. */
    void
    collect(std::vector<Part> &parts, const Utilities::MPI::Partitioner &numbers)
    {
      IndexSet foreign(numbers.size());
      for (const Part &part : parts)
        if (!numbers.in_local_range(part.column))
          foreign.add_index(part.column);
      const std::vector<unsigned int> owners = Utilities::MPI::compute_index_owner(
        numbers.locally_owned_range(), foreign, numbers.get_mpi_communicator());
      std::map<unsigned int, std::vector<Part>> outgoing;
      std::map<Dof, Part> kept;
      for (Part &part : std::exchange(parts, {}))
        if (const Dof column = part.column; numbers.in_local_range(column))
          kept[column] = std::move(part);
        else
          outgoing[owners[foreign.index_within_set(column)]].push_back(std::move(part));
      for (const auto &incoming :
           Utilities::MPI::some_to_some(numbers.get_mpi_communicator(), outgoing))
        for (const Part &part : incoming.second)
          kept[part.column] = sum_of(part, kept[part.column]);
      for (auto &entry : kept)
        parts.push_back(std::move(entry.second));
    }
  } // namespace

  bool
  Patches::Group::factor(Part *const parts, const unsigned int n_parts)
  {
    for (unsigned int lane = 0; lane < n_parts; ++lane)
      {
        const auto &rows = parts[lane].rows;
        lengths.resize(std::max(lengths.size(), rows.size()));
        for (std::size_t i = 0; i < rows.size(); ++i)
          lengths[i] = std::max<std::size_t>(lengths[i] + 1, rows[i].size()) - 1;
      }
    values.resize(lanes * std::accumulate(lengths.begin(), lengths.end(), std::size_t{0}));
    inverse_pivots.resize(lanes * lengths.size());
    vector.resize(inverse_pivots.size());

    // In LAPACK's upper band, each of our rows is one piece that ends with its diagonal.
    const types::blas_int width = *std::max_element(lengths.begin(), lengths.end()),
                          stride = width + 1;
    std::vector<double> band, inverse_roots(lengths.size());
    for (unsigned int lane = 0; lane < n_parts; ++lane)
      {
        const auto rows = std::move(parts[lane].rows);
        band.assign(rows.size() * stride, 0.);
        for (std::size_t i = 0; i < rows.size(); ++i)
          std::reverse_copy(rows[i].begin(), rows[i].end(),
                            band.begin() + (i + 1) * stride - rows[i].size());
        const types::blas_int n = rows.size();
        types::blas_int status = 0;
        dpbtrf_("U", &n, &width, band.data(), &stride, &status, 1);
        if (status != 0)
          return false;

        float *value = values.data() + lane;
        for (std::size_t i = 0; i < rows.size(); ++i)
          {
            const double *const diagonal = &band[i * stride + width];
            for (std::size_t left = lengths[i]; left > 0; --left, value += lanes)
              *value = static_cast<float>(*(diagonal - left) * inverse_roots[i - left]);
            inverse_roots[i] = 1 / *diagonal;
            inverse_pivots[i * lanes + lane] = inverse_roots[i] * inverse_roots[i];
          }
      }
    return true;
  }

  void
  Patches::Group::solve() const
  {
    const float *value = values.data();
    std::array<double, lanes> own;
    for (std::size_t i = 0; i < lengths.size(); ++i)
      {
        double *const end = &vector[i * lanes];
        std::copy_n(end, lanes, own.begin());
        for (const double *known = end - lengths[i] * lanes; known != end;
             known += lanes, value += lanes)
          {
            __builtin_prefetch(value + 512);
#pragma GCC unroll 8
            for (unsigned int lane = 0; lane < lanes; ++lane)
              own[lane] -= value[lane] * known[lane];
          }
        std::copy_n(own.begin(), lanes, end);
      }
    std::transform(vector.begin(), vector.end(), inverse_pivots.begin(), vector.begin(),
                   std::multiplies<>());
    for (std::size_t i = lengths.size(); i-- > 0;)
      {
        double *open = &vector[i * lanes];
        std::copy_n(open, lanes, own.begin());
        for (std::size_t left = 0; left < lengths[i]; ++left)
          {
            open -= lanes;
            value -= lanes;
#pragma GCC unroll 8
            for (unsigned int lane = 0; lane < lanes; ++lane)
              open[lane] -= value[lane] * own[lane];
          }
      }
  }

  template <int dim>
  Patches::Patches(const System<dim> &system, const Columns &columns)
    : is_covered(system.table->n_owned)
  {
    const Utilities::MPI::Partitioner &numbers = *system.table->partitioner;
    for (const Columns::Member &member : columns.members)
      if (member.entry < is_covered.size())
        is_covered[member.entry] = true;
    std::vector<Part> parts = assemble_parts(system, columns);
    if (numbers.n_mpi_processes() > 1)
      collect(parts, numbers);

    std::set<Dof> foreign;
    for (const Part &part : parts)
      for (const auto &unknown : part.unknowns)
        if (!numbers.in_local_range(unknown.second))
          foreign.insert(unknown.second);
    IndexSet ghosts(numbers.size());
    ghosts.add_indices(foreign.begin(), foreign.end());
    shared.reinit(numbers.locally_owned_range(), ghosts, system.communicator());

    std::stable_sort(parts.begin(), parts.end(),
                     [](const Part &a, const Part &b) { return a.rows.size() > b.rows.size(); });
    groups.resize((parts.size() + Group::lanes - 1) / Group::lanes);
    std::atomic<bool> has_failed = false;
    const BlasThreads one(1);
    const std::size_t grain =
      has_room_for_blas_threads(cost::patch_bytes(columns.size)) ? 1 : groups.size() + 1;
    for_each_range(groups.size(), grain, [&](const std::size_t begin, const std::size_t end) {
      for (std::size_t g = begin; g < end; ++g)
        {
          Part *const own = &parts[g * Group::lanes];
          const unsigned int n =
            std::min<std::size_t>(Group::lanes, parts.size() - g * Group::lanes);
          groups[g].entries.resize(own[0].rows.size() * Group::lanes);
          for (unsigned int lane = 0; lane < n; ++lane)
            for (std::size_t i = 0; i < own[lane].unknowns.size(); ++i)
              groups[g].entries[i * Group::lanes + lane] =
                shared.get_partitioner()->global_to_local(own[lane].unknowns[i].second);
          if (!groups[g].factor(own, n))
            has_failed = true;
        }
    });
    is_definite = !Utilities::MPI::logical_or(has_failed.load(), system.communicator());
  }

  void
  Patches::apply(const double *const residual, double *const result) const
  {
    double *const values = shared.begin();
    std::copy_n(residual, is_covered.size(), values);
    shared.update_ghost_values();
    for_each_range(groups.size(), 2, [&](const std::size_t begin, const std::size_t end) {
      for (std::size_t g = begin; g < end; ++g)
        {
          std::transform(groups[g].entries.begin(), groups[g].entries.end(),
                         groups[g].vector.begin(),
                         [values](const std::uint32_t i) { return values[i]; });
          groups[g].solve();
        }
    });
    shared = 0;
    for (const Group &group : groups)
      for (std::size_t k = 0; k < group.entries.size(); ++k)
        values[group.entries[k]] += group.vector[k];
    shared.compress(VectorOperation::add);
    std::copy_n(values, is_covered.size(), result);
  }

  template Patches::Patches(const System<2> &, const Columns &);
  template Patches::Patches(const System<3> &, const Columns &);
} // namespace trunkfe::internal
