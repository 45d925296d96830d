#include "solvers/multigrid/low_energy.h"

#include "fe/instantiate.h"
#include "operators/cells/batch_packer.h"

namespace trunkfe::internal
{
  using namespace dealii;

  namespace
  {
    /** A mode's energy is lowered until another step would gain about this share of it. A smoother
     * needs no more. */
    constexpr double relaxed_enough = 1e-4;

    /** Entries of the change of basis that are this much smaller than the others are dropped.
     * Single precision would not see them. */
    constexpr double negligible_weight = 1e-7;

    /** The multiples of `neighbors` that give `mode` the least energy, by conjugate gradients on
     * the diagonally scaled matrix. Returns that energy too. */
    std::pair<std::vector<double>, double>
    relax(const SmallRows &energy,
          const std::vector<double> &diagonal,
          const unsigned int mode,
          const std::vector<unsigned int> &neighbors)
    {
      const unsigned int n = neighbors.size();
      const auto place_of = [&](const unsigned int i) -> unsigned int {
        const auto found = std::lower_bound(neighbors.begin(), neighbors.end(), i);
        return found != neighbors.end() && *found == i ? found - neighbors.begin() : n;
      };
      SmallRow entries;
      std::vector<std::size_t> ends;
      std::vector<double> weights(n), residual(n), direction(n), image(n);
      for (unsigned int k = 0; k < n; ++k)
        {
          for (const auto &[j, value] : energy[neighbors[k]])
            if (j == mode)
              residual[k] = -value;
            else if (const unsigned int place = place_of(j); place < n)
              entries.emplace_back(place, value);
          ends.push_back(entries.size());
        }

      double result = diagonal[mode], previous = HUGE_VAL;
      for (unsigned int step = 0; step < 4 * n; ++step)
        {
          double norm = 0, curvature = 0;
          for (unsigned int k = 0; k < n; ++k)
            norm += residual[k] * (image[k] = residual[k] / diagonal[neighbors[k]]);
          if (!(norm > relaxed_enough * result))
            break;
          for (unsigned int k = 0; k < n; ++k)
            direction[k] = image[k] + norm / previous * direction[k];
          for (std::size_t k = 0, e = 0; k < n; ++k)
            {
              double sum = 0;
              for (; e < ends[k]; ++e)
                sum += entries[e].second * direction[entries[e].first];
              curvature += direction[k] * (image[k] = sum);
            }
          const double length = norm / curvature;
          for (unsigned int k = 0; k < n; ++k)
            {
              weights[k] += length * direction[k];
              residual[k] -= length * image[k];
            }
          result -= length * norm;
          previous = norm;
        }
      return {weights, result};
    }

    template <int dim>
    bool
    extends(const Indices<dim> &neighbor, const Indices<dim> &mode)
    {
      for (unsigned int d = 0; d < dim; ++d)
        if (neighbor[d] != mode[d] && (mode[d] >= 2 || neighbor[d] < 2))
          return false;
      return neighbor != mode;
    }
  } // namespace

  template <typename Number>
  template <int dim>
  auto
  LowEnergyJacobi<Number>::make_model(const Key &key) -> Model
  {
    const SampledSpace<dim> sampled(trunk_space<dim>(key[0]), gauss_rule(key[0] + 1));
    Matrix factors(dim + 1, dim + 1);
    for (unsigned int d = 0; d < dim; ++d)
      factors(d, d) = std::pow(4., -key[1 + d]);
    factors(dim, dim) = key[4] < 0 ? 0 : std::pow(4., key[4]);
    const SmallRows energy = sampled.reference_matrix(factors);

    const unsigned int n = energy.size(), n_line = key[0] + 1;
    Model model{sampled.lines, {}, {}, std::vector<double>(n), std::vector<double>(n)};
    std::vector<unsigned int> mode_at(power(n_line, dim));
    for (unsigned int m = 0; m < n; ++m)
      {
        mode_at[flatten(sampled.indices[m], n_line)] = m;
        for (const auto &[j, value] : energy[m])
          model.plain_energy[m] += j == m ? value : 0;
      }
    model.low_energy = model.plain_energy;

    // Only the modes at the box's first vertex are solved for; the others are their mirror images.
    SmallRows columns(n);
    std::vector<unsigned int> neighbors;
    for (unsigned int m = 0; m < n; ++m)
      {
        const Indices<dim> &mode = sampled.indices[m];
        unsigned int linear = 0;
        for (unsigned int d = 0; d < dim; ++d)
          linear |= mode[d] == 0 ? 1U << d : 0;
        if (linear == 0 || std::count(mode.begin(), mode.end(), 1U) > 0)
          continue;
        neighbors.clear();
        for (unsigned int i = m + 1; i < n; ++i)
          if (extends<dim>(sampled.indices[i], mode))
            neighbors.push_back(i);
        const auto [weights, low_energy] = relax(energy, model.plain_energy, m, neighbors);
        for (unsigned int mirrors = 0; mirrors <= linear; ++mirrors)
          if ((mirrors & ~linear) == 0)
            {
              const auto mirrored = [&](Indices<dim> indices, double weight) {
                for (unsigned int d = 0; d < dim; ++d)
                  if (mirrors >> d & 1U)
                    {
                      weight = indices[d] % 2 == 1 ? -weight : weight;
                      indices[d] = std::max(indices[d], 1U);
                    }
                return std::pair(mode_at[flatten(indices, n_line)], weight);
              };
              const unsigned int image = mirrored(mode, 0).first;
              model.low_energy[image] = low_energy;
              for (unsigned int k = 0; k < neighbors.size(); ++k)
                columns[image].push_back(mirrored(sampled.indices[neighbors[k]], weights[k]));
            }
      }
    model.block = make_block<Number>(transposed(columns), model.lines, negligible_weight);
    model.transposed_block = make_block<Number>(columns, model.lines, negligible_weight);
    return model;
  }

  template <typename Number>
  template <int dim, int spacedim>
  LowEnergyJacobi<Number>::LowEnergyJacobi(
    const DofTable<dim, spacedim> &table,
    const LocalVector<double> &diagonal,
    const std::function<double(unsigned int)> &reaction_ratio)
    : inverse_diagonal(table.n_owned)
    , shares(table.n_owned)
    , first(table.partitioner)
    , second(table.partitioner)
  {
    // Any positive weights would do for the mean over the cells, so single precision is enough.
    LocalVector<float> counts(table.partitioner), remaining(table.partitioner);
    std::mutex mutex;
    const unsigned int lanes = extension.kernels->template in<Number>().lanes,
                       n_components = table.layouts[0].components.size();
    extension.batches = table.template empty_lists<Batch<Number>>();
    table.for_each_chunk([&](const unsigned int phase, const unsigned int task) {
      std::map<const SparseBlock<Number> *, const ModeLines *> lines;
      BatchPacker<Number> packer(lanes, [&](Batch<Number> &batch) {
        attach_unknowns(table, *lines.at(batch.block), 1, n_components, lanes, batch);
        extension.batches[phase][task].push_back(std::move(batch));
      });
      Batch<double> single;
      single.scale = {1.};
      Key latest{};
      const Model *model = nullptr;
      for (const unsigned int cell : table.schedule[phase][task])
        {
          const auto sides = side_lengths<dim>(table.cells[cell]);
          const double shortest = *std::min_element(sides.begin(), sides.end());
          const double reaction = reaction_ratio(cell) * shortest * shortest;
          Key key{};
          for (unsigned int d = 0; d < dim; ++d)
            key[1 + d] = static_cast<int>(std::min(std::round(std::log2(sides[d] / shortest)), 8.));
          key[4] = reaction > 2 ?
                     static_cast<int>(std::min(std::round(std::log2(reaction) / 2), 12.)) :
                     -1;

          const auto &components = table.layout_of(cell).components;
          for (unsigned int c = 0; c < components.size(); ++c)
            if (components[c].family == Family::trunk && components[c].degree > 1)
              {
                key[0] = static_cast<int>(components[c].degree);
                if (key != latest)
                  {
                    const std::lock_guard<std::mutex> lock(mutex);
                    const auto found = models.find(key);
                    model = found != models.end() ?
                              &found->second :
                              &models.emplace(key, make_model<dim>(key)).first->second;
                    latest = key;
                    lines[&model->block] = &model->lines;
                  }
                single.tags = {cell * n_components + c};
                packer.add(single, 1, 0, &model->block, &model->transposed_block);
                for (unsigned int i = 0; i < components[c].dofs.size(); ++i)
                  {
                    const std::uint32_t index = table.indices_of(cell)[components[c].dofs[i]];
                    counts.local_element(index) += 1;
                    remaining.local_element(index) +=
                      static_cast<float>(model->low_energy[i] / model->plain_energy[i]);
                  }
              }
        }
      packer.finish();
    });
    counts.compress(VectorOperation::add);
    remaining.compress(VectorOperation::add);

    bool is_positive = true;
    for (unsigned int i = 0; i < table.n_owned; ++i)
      if (!table.is_constrained[i])
        {
          const double count = counts.local_element(i);
          is_positive = is_positive && diagonal.local_element(i) > 0;
          shares[i] = static_cast<Number>(count > 0 ? 1 / count : 0);
          inverse_diagonal[i] = static_cast<Number>(
            (count > 0 ? count / remaining.local_element(i) : 1) / diagonal.local_element(i));
        }
    AssertThrow(
      Utilities::MPI::min(is_positive ? 1U : 0U, diagonal.get_mpi_communicator()) == 1,
      ExcMessage(
        "The matrix has a diagonal entry that is not positive, so it is not positive definite."));
  }

#define INSTANTIATE(dim, spacedim)                                                                 \
  template LowEnergyJacobi<double>::LowEnergyJacobi(const DofTable<dim, spacedim> &,               \
                                                    const LocalVector<double> &,                   \
                                                    const std::function<double(unsigned int)> &);
  TRUNKFE_FOR_ALL_DIMENSIONS(INSTANTIATE)
#undef INSTANTIATE
#define INSTANTIATE(dim, spacedim)                                                                 \
  template LowEnergyJacobi<float>::LowEnergyJacobi(const DofTable<dim> &,                          \
                                                   const LocalVector<double> &,                    \
                                                   const std::function<double(unsigned int)> &);
  TRUNKFE_FOR_VOLUMES(INSTANTIATE)
} // namespace trunkfe::internal
