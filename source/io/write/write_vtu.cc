// DataOut gives all cells one order, keeps the whole result in memory several times over, and
// rounds coordinates to single precision; high degrees can afford none of that.

#include <trunkfe/io/write_vtu.h>

#include "dofs/ownership.h"
#include "fe/instantiate.h"
#include "io/write/piece.h"

namespace trunkfe
{
  using namespace dealii;
  namespace fs = std::filesystem;

  namespace internal
  {
    namespace
    {
      /** Below this, a probe's error is round-off, which no cutting lowers. */
      constexpr double least_probe_tolerance = 1e-14;

      template <int dim, int spacedim>
      bool
      may_be_curved(const Mappings<dim, spacedim> &mappings,
                    const DoFHandler<dim, spacedim> &dof_handler)
      {
        for (unsigned int f = 0; f < dof_handler.get_fe_collection().size(); ++f)
          if (const auto *polynomial = dynamic_cast<const MappingQ<dim, spacedim> *>(&mappings[f]);
              polynomial == nullptr || polynomial->get_degree() > 1)
            return true;
        return false;
      }

    } // namespace
  }   // namespace internal

  template <int dim, int spacedim>
  fs::path
  write_vtu(const fs::path &file,
            const internal::Given<internal::Mappings<dim, spacedim>> &mapping,
            const DoFHandler<dim, spacedim> &dof_handler,
            const std::vector<OutputField> &fields,
            const OutputOptions<spacedim> &options)
  {
    using namespace internal;
    check_output(dof_handler, fields, options);
    const MPI_Comm ranks = communicator(dof_handler.get_triangulation());
    ProbeCuts cuts(fields.size());
    if (options.probe_tolerance > 0 && may_be_curved(mapping, dof_handler))
      {
        write_together(ranks, [&] {
          OutputSampler<dim, spacedim> sampler(mapping, dof_handler, options.minimum_order);
          for (const auto &cell : owned_cells(dof_handler))
            cuts.measure(sampler, cell, fields);
        });
        cuts.settle(std::max(options.probe_tolerance, least_probe_tolerance),
                    options.max_extra_points, ranks);
      }
    return write_on_ranks(file, ranks, [&](const fs::path &folder) {
      return std::make_unique<Piece<dim, spacedim>>(folder, mapping, dof_handler, fields, options,
                                                    cuts);
    });
  }

#define INSTANTIATE(dim, spacedim)                                                                 \
  template fs::path write_vtu<dim, spacedim>(                                                      \
    const fs::path &, const internal::Mappings<dim, spacedim> &,                                   \
    const DoFHandler<dim, spacedim> &, const std::vector<OutputField> &,                           \
    const OutputOptions<spacedim> &);
  TRUNKFE_FOR_ALL_DIMENSIONS(INSTANTIATE)
} // namespace trunkfe
