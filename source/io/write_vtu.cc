// DataOut gives all cells one order, keeps the whole result in memory several times over, and
// rounds coordinates to single precision; high degrees can afford none of that.

#include <trunkfe/io/write_vtu.h>

#include "dofs/local_field.h"
#include "dofs/ownership.h"
#include "fe/instantiate.h"
#include "io/vtu_array.h"
#include "operators/cell_sampler.h"

#include <deal.II/fe/mapping_q.h>

#include <deque>
#include <regex>

namespace trunkfe
{
  using namespace dealii;
  namespace fs = std::filesystem;

  namespace internal
  {
    namespace
    {
      /** The lattice points in VTK's order: corners, edges, faces, interior. In a pattern, 2 marks
       * the directions that an entity extends in. */
      template <int dim>
      std::vector<unsigned int>
      vtk_order(const unsigned int order)
      {
        const std::array<std::string, 3> patterns = {
          {"000 100 200", "000 100 110 010 200 120 210 020 220",
           "000 100 110 010 001 101 111 011 200 120 210 020 201 121 211 021 002 102 112 012 022 "
           "122 202 212 220 221 222"}};
        std::vector<unsigned int> result;
        for (std::size_t k = 0; k < patterns[dim - 1].size(); k += 4)
          for (unsigned int place = 0; place < power(order + 1, dim); ++place)
            {
              const Indices<dim> at = unflatten<dim>(place, order + 1);
              if (std::equal(at.begin(), at.end(), &patterns[dim - 1][k],
                             [&](const unsigned int i, const char c) {
                               return c == (i == 0 ? '0' : i == order ? '1' : '2');
                             }))
                result.push_back(place);
            }
        return result;
      }

      /** Fields on the lattice of one element's cells. */
      template <int dim, int spacedim>
      struct Lattice
      {
        static LineRule
        rule(const unsigned int order)
        {
          LineRule result{std::vector<double>(order + 1), std::vector<double>(order + 1, 1.)};
          for (unsigned int i = 0; i <= order; ++i)
            result.points[i] = 1. * i / order;
          return result;
        }

        Lattice(const Mapping<dim, spacedim> &mapping,
                const FiniteElement<dim, spacedim> &fe,
                const ElementLayout<dim> &layout,
                const unsigned int order)
          : sampler(mapping, layout, rule(order))
          , places(vtk_order<dim>(order))
        {
          if (!layout.has_tensor_structure())
            plain.emplace(mapping, fe, QIterated<dim>(QTrapezoid<1>(), order),
                          update_values | update_gradients);
        }

        /** Fills values[component][point], and the gradients unless they are null. */
        template <typename Cell>
        void
        sample(const Cell &cell,
               const std::vector<double> &coefficients,
               std::vector<std::vector<double>> &values,
               std::vector<std::vector<Tensor<1, spacedim>>> *gradients)
        {
          std::vector<double> with_signs = coefficients;
          if (plain)
            {
              plain->reinit(cell);
              sampler.layout.apply_signs(*cell, with_signs.data());
            }
          for (unsigned int c = 0; c < values.size(); ++c)
            {
              values[c].resize(places.size());
              if (plain)
                (*plain)[FEValuesExtractors::Scalar(c)].get_function_values_from_local_dof_values(
                  with_signs, values[c]);
              else
                sampler.values(coefficients, c, values[c]);
              if (gradients == nullptr)
                continue;
              (*gradients)[c].resize(places.size());
              if (plain)
                (*plain)[FEValuesExtractors::Scalar(c)]
                  .get_function_gradients_from_local_dof_values(with_signs, (*gradients)[c]);
              else
                sampler.gradients(coefficients, c, (*gradients)[c]);
            }
        }

        CellSampler<dim, spacedim> sampler;
        std::optional<FEValues<dim, spacedim>> plain;
        std::vector<unsigned int> places;
      };

      /** One rank's cells. */
      template <int dim, int spacedim>
      class Piece
      {
      public:
        Piece(const fs::path &folder,
              const DoFHandler<dim, spacedim> &dof_handler,
              const std::vector<OutputField> &fields,
              const OutputOptions<spacedim> &options)
          : fields(fields)
          , options(options)
          , layouts(layouts_of(dof_handler.get_fe_collection()))
          , n_components(layouts[0].components.size())
          , width(n_components == spacedim && spacedim > 1 ? 3 : n_components)
        {
          const auto add = [&](const unsigned int section, const std::string &name,
                               const char *type, const unsigned int n) {
            sections[section].emplace_back(folder, name, type, n);
          };
          for (const OutputField &field : fields)
            add(point_data, field.name, "Float64", width);
          for (const auto &derived : options.derived)
            add(point_data, derived.name, "Float64", derived.n_components);
          add(cell_data, "degree", "Int32", 1);
          for (const auto &entry : options.cell_data)
            add(cell_data, entry.first, "Float64", 1);
          add(points, "Points", "Float64", 3);
          add(cells, "connectivity", "Int64", 1);
          add(cells, "offsets", "Int64", 1);
          add(cells, "types", "UInt8", 1);
        }

        void
        add_cell(const typename DoFHandler<dim, spacedim>::active_cell_iterator &cell,
                 const Mapping<dim, spacedim> &mapping)
        {
          const unsigned int f = cell->active_fe_index();
          const auto *polynomial = dynamic_cast<const MappingQ<dim, spacedim> *>(&mapping);
          const unsigned int order =
            std::max({cell->get_fe().degree, polynomial != nullptr ? polynomial->get_degree() : 1,
                      options.minimum_order, 1U});
          auto &lattice =
            lattices.try_emplace(f, mapping, cell->get_fe(), layouts[f], order).first->second;
          lattice.sampler.metric.reinit(cell);
          const auto &positions = lattice.sampler.metric.points();
          for (const unsigned int q : lattice.places)
            {
              for (unsigned int d = 0; d < 3; ++d)
                sections[points][0].push(d < spacedim ? positions[q][d] : 0.);
              sections[cells][0].push(n_points++);
            }
          sections[cells][1].push(n_points);
          sections[cells][2].push(static_cast<std::uint8_t>(66 + 2 * dim));
          ++n_cells;

          auto array = sections[cell_data].begin();
          array->push(static_cast<std::int32_t>(cell->get_fe().degree));
          for (const auto &entry : options.cell_data)
            (++array)->push(entry.second[cell->active_cell_index()]);

          std::vector<std::vector<double>> values(n_components);
          std::vector<std::vector<Tensor<1, spacedim>>> gradients(n_components);
          for (unsigned int k = 0; k < fields.size(); ++k)
            {
              const bool derives = k == 0 && !options.derived.empty();
              lattice.sample(cell, read_cell(cell, layouts, fields[k].coefficients), values,
                             derives ? &gradients : nullptr);
              for (const unsigned int q : lattice.places)
                {
                  for (unsigned int c = 0; c < width; ++c)
                    sections[point_data][k].push(c < n_components ? values[c][q] : 0.);
                  if (derives)
                    add_derived(positions[q], q, values, gradients);
                }
            }
        }

        void
        write(std::ostream &out)
        {
          out << vtk_header("UnstructuredGrid") << "<UnstructuredGrid>\n<Piece NumberOfPoints=\""
              << n_points << "\" NumberOfCells=\"" << n_cells << "\">\n";
          for (unsigned int s = 0; s < sections.size(); ++s)
            {
              out << '<' << titles[s] << ">\n";
              for (VtuArray &array : sections[s])
                array.write(out);
              out << "</" << titles[s] << ">\n";
            }
          out << "</Piece>\n</UnstructuredGrid>\n</VTKFile>\n";
        }

        void
        write_index(std::ostream &out, const std::vector<std::string> &pieces) const
        {
          out << vtk_header("PUnstructuredGrid") << "<PUnstructuredGrid GhostLevel=\"0\">\n";
          for (unsigned int s = 0; s < cells; ++s)
            {
              out << "<P" << titles[s] << ">\n";
              for (const VtuArray &array : sections[s])
                out << "<PDataArray " << array.attributes << "/>\n";
              out << "</P" << titles[s] << ">\n";
            }
          for (const std::string &piece : pieces)
            out << "<Piece Source=\"" << xml_escaped(piece) << "\"/>\n";
          out << "</PUnstructuredGrid>\n</VTKFile>\n";
        }

      private:
        void
        add_derived(const Point<spacedim> &point,
                    const unsigned int q,
                    const std::vector<std::vector<double>> &values,
                    const std::vector<std::vector<Tensor<1, spacedim>>> &gradients)
        {
          typename OutputOptions<spacedim>::Sample sample{point, {}, {}};
          for (unsigned int c = 0; c < n_components; ++c)
            {
              sample.values.push_back(values[c][q]);
              sample.gradients.push_back(gradients[c][q]);
            }
          for (unsigned int k = 0; k < options.derived.size(); ++k)
            {
              std::vector<double> result(options.derived[k].n_components);
              options.derived[k].compute(sample, result.data());
              for (const double value : result)
                sections[point_data][fields.size() + k].push(value);
            }
        }

        static constexpr unsigned int point_data = 0, cell_data = 1, points = 2, cells = 3;
        static constexpr std::array<const char *, 4> titles = {
          {"PointData", "CellData", "Points", "Cells"}};

        const std::vector<OutputField> &fields;
        const OutputOptions<spacedim> &options;
        const Layouts<dim> layouts;
        const unsigned int n_components, width;
        std::array<std::deque<VtuArray>, 4> sections;
        std::map<unsigned int, Lattice<dim, spacedim>> lattices;
        std::int64_t n_points = 0, n_cells = 0;
      };

      /** Runs `step`, and throws on all ranks if it fails on any. */
      void
      together(const MPI_Comm communicator, const std::function<void()> &step)
      {

        std::string message;
        try
          {
            step();
          }
        catch (const std::exception &error)
          {
            message = error.what();
          }
        for (const std::string &error : Utilities::MPI::all_gather(communicator, message))
          if (!error.empty())
            throw FileError(error);
      }

      /** The pieces <stem>.g<generation>.<rank>.vtu in a folder. */
      std::vector<std::pair<unsigned long, fs::path>>
      existing_pieces(const fs::path &folder, const std::string &stem)
      {
        static const std::regex pattern(R"(\.g(\d{1,9})\.\d+\.vtu)");
        std::vector<std::pair<unsigned long, fs::path>> pieces;
        std::error_code ignored;
        for (const auto &entry : fs::directory_iterator(folder, ignored))
          {
            const std::string name = entry.path().filename(),
                              rest = name.substr(std::min(stem.size(), name.size()));
            if (std::smatch match;
                name.compare(0, stem.size(), stem) == 0 && std::regex_match(rest, match, pattern))
              pieces.emplace_back(std::stoul(match[1]), entry.path());
          }
        return pieces;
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
    check_has_dofs(dof_handler);
    check_mesh(dof_handler.get_triangulation());
    for (const OutputField &field : fields)
      check_size(field.coefficients.size, dof_handler.n_dofs(), "The field's size");
    for (const auto &entry : options.cell_data)
      check_size(entry.second.size(), dof_handler.get_triangulation().n_active_cells(),
                 "The size of the cell data");
    AssertThrow(!fields.empty() || options.derived.empty(),
                ExcMessage("Derived quantities need a field."));

    const MPI_Comm ranks = communicator(dof_handler.get_triangulation());
    const unsigned int n_ranks = n_ranks_of(ranks),
                       rank = n_ranks > 1 ? Utilities::MPI::this_mpi_process(ranks) : 0;
    const fs::path folder = file.has_parent_path() ? file.parent_path() : ".";
    std::optional<Piece<dim, spacedim>> piece;
    const auto write_piece = [&](const fs::path &path) {
      write_file(path, [&](std::ostream &out) {
        piece.emplace(folder, dof_handler, fields, options);
        for (const auto &cell : owned_cells(dof_handler))
          piece->add_cell(cell, mapping[cell->active_fe_index()]);
        piece->write(out);
      });
    };
    if (n_ranks == 1)
      {
        write_piece(file);
        return file;
      }

    // New pieces get new names, so the old index stays valid until the new one replaces it.
    const auto old_pieces = existing_pieces(folder, file.stem());
    const unsigned long generation = Utilities::MPI::max(
      old_pieces.empty() ? 0 : std::max_element(old_pieces.begin(), old_pieces.end())->first + 1,
      ranks);
    std::vector<std::string> names(n_ranks);
    for (unsigned int r = 0; r < n_ranks; ++r)
      names[r] =
        file.stem().string() + ".g" + std::to_string(generation) + "." + std::to_string(r) + ".vtu";
    fs::path index = fs::path(file).replace_extension(".pvtu");
    std::error_code ignored;
    try
      {
        together(ranks, [&] { write_piece(folder / names[rank]); });
        together(ranks, [&] {
          if (rank == 0)
            write_file(index, [&](std::ostream &out) { piece->write_index(out, names); });
        });
      }
    catch (const FileError &)
      {
        fs::remove(folder / names[rank], ignored);
        throw;
      }
    for (const auto &old : old_pieces)
      fs::remove(old.second, ignored);
    return index;
  }

  void
  write_pvd(const fs::path &file, const std::vector<std::pair<double, fs::path>> &steps)
  {
    write_file(file, [&](std::ostream &out) {
      out.precision(17);
      out
        << "<?xml version=\"1.0\"?>\n<VTKFile type=\"Collection\" version=\"0.1\">\n<Collection>\n";
      for (const auto &[time, path] : steps)
        out << "<DataSet timestep=\"" << time << "\" file=\""
            << internal::xml_escaped(fs::proximate(path, fs::absolute(file).parent_path()))
            << "\"/>\n";
      out << "</Collection>\n</VTKFile>\n";
    });
  }

#define INSTANTIATE(dim, spacedim)                                                                 \
  template fs::path write_vtu<dim, spacedim>(                                                      \
    const fs::path &, const internal::Mappings<dim, spacedim> &,                                   \
    const DoFHandler<dim, spacedim> &, const std::vector<OutputField> &,                           \
    const OutputOptions<spacedim> &);
  TRUNKFE_FOR_ALL_DIMENSIONS(INSTANTIATE)
} // namespace trunkfe
