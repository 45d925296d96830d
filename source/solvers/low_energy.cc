#include "solvers/low_energy.h"

#include "fe/instantiate.h"
#include "operators/cells/batch_packer.h"

namespace trunkfe::internal
{
  using namespace dealii;

  namespace
  {
    /** Solves a symmetric positive definite system in place, by Gaussian elimination. */
    void
    solve(Matrix &matrix, std::vector<double> &x)
    {
      for (unsigned int k = 0; k < x.size(); ++k)
        for (unsigned int i = k + 1; i < x.size(); ++i)
          if (const double factor = matrix(k, i) / matrix(k, k); factor != 0)
            {
              for (unsigned int j = i; j < x.size(); ++j)
                matrix(i, j) -= factor * matrix(k, j);
              x[i] -= factor * x[k];
            }
      for (unsigned int i = x.size(); i-- > 0;)
        {
          for (unsigned int j = i + 1; j < x.size(); ++j)
            x[i] -= matrix(i, j) * x[j];
          x[i] /= matrix(i, i);
        }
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

    template <int dim, typename Cell>
    std::array<double, dim>
    side_lengths(const Cell &cell)
    {
      std::array<std::decay_t<decltype(cell->vertex(0))>, (1U << dim)> vertices;
      for (unsigned int v = 0; v < vertices.size(); ++v)
        vertices[v] = cell->vertex(v);
      std::array<double, dim> sides{};
      for (unsigned int d = 0; d < dim; ++d)
        for (unsigned int v = 0; v < vertices.size(); ++v)
          if (v >> d & 1U)
            sides[d] += vertices[v].distance(vertices[v ^ 1U << d]) / (1U << (dim - 1));
      return sides;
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
    const Matrix energy = sampled.reference_matrix(factors);

    const unsigned int n = energy.rows;
    Model model{sampled.lines, {}, {}, std::vector<double>(n), std::vector<double>(n)};
    Matrix extension(n, n);
    for (unsigned int m = 0; m < n; ++m)
      {
        std::vector<unsigned int> neighbors;
        for (unsigned int i = 0; i < n; ++i)
          if (extends<dim>(sampled.indices[i], sampled.indices[m]))
            neighbors.push_back(i);
        Matrix block(neighbors.size(), neighbors.size());
        std::vector<double> weights(neighbors.size());
        for (unsigned int i = 0; i < neighbors.size(); ++i)
          {
            weights[i] = -energy(neighbors[i], m);
            for (unsigned int j = 0; j < neighbors.size(); ++j)
              block(i, j) = energy(neighbors[i], neighbors[j]);
          }
        solve(block, weights);
        model.plain_energy[m] = model.low_energy[m] = energy(m, m);
        for (unsigned int i = 0; i < neighbors.size(); ++i)
          {
            extension(neighbors[i], m) = weights[i];
            model.low_energy[m] += energy(m, neighbors[i]) * weights[i];
          }
      }
    model.block = make_block<Number>(extension, model.lines, 1e-7);
    model.transposed_block = make_block<Number>(transposed(extension), model.lines, 1e-7);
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
  template LowEnergyJacobi<float>::LowEnergyJacobi(const DofTable<2> &,
                                                   const LocalVector<double> &,
                                                   const std::function<double(unsigned int)> &);
  template LowEnergyJacobi<float>::LowEnergyJacobi(const DofTable<3> &,
                                                   const LocalVector<double> &,
                                                   const std::function<double(unsigned int)> &);
} // namespace trunkfe::internal
