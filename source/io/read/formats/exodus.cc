// Exodus II, as Cubit and the SEACAS tools write it.

#include "io/read/formats/exodus_types.h"
#include "io/read/formats/formats.h"
#include "io/read/formats/netcdf.h"

#include <set>

namespace trunkfe::internal
{
  namespace
  {
    /** The user is told if leaving out a face's middle node moves it by this share of an edge. */
    constexpr double noteworthy_bulge = 1e-3;

    class ExodusReader
    {
    public:
      ExodusReader(const Scanner &scanner, RawMesh &mesh)
        : scanner(scanner)
        , mesh(mesh)
        , variables(read_netcdf(scanner,
                                {"coord", "connect", "eb_", "ss_", "ns_", "elem_ss", "side_ss",
                                 "node_ns", "elem_num_map"},
                                "elem_type"))
      {
      }

      void
      read()
      {
        read_nodes();
        for (const auto &[name, variable] : variables)
          if (name.rfind("side_ss", 0) == 0)
            for (const double side : variable.numbers)
              has_late_sides = has_late_sides || side > 4;
          else if (const ExodusType *type =
                     exodus_type(upper_case(trimmed(variable.attribute)), 3, 4))
            has_solids = has_solids || dimension_of(type->shape) == 3;
        std::vector<RawGroup> blocks = groups_of("eb", "connect", "block");
        for (std::size_t b = 0; b < blocks.size(); ++b)
          read_block("connect" + std::to_string(b + 1), blocks[b]);
        std::map<std::string, std::size_t> left_out;
        dim = mesh.dimension();
        for (std::size_t e = 0; e < types.size(); ++e)
          if (mesh.elements[e].order->dim < dim)
            ++left_out[*types[e].second];
        mesh.leave_out(left_out);
        if (bulge > noteworthy_bulge)
          mesh.warnings.push_back("the nodes in the middle of triangular faces are left out, which "
                                  "moves these by up to " +
                                  std::to_string(std::lround(std::ceil(100 * bulge))) +
                                  " % of an edge.");
        if (dim == 2)
          settle_side_numbers();

        // Side sets come first, and so keep their numbers as boundary ids.
        mesh.groups = groups_of("ss", "elem_ss", "sideset");
        std::set<std::optional<long>> taken;
        for (std::size_t s = 0; s < mesh.groups.size(); ++s)
          {
            read_side_set(std::to_string(s + 1), mesh.groups[s]);
            taken.insert(mesh.groups[s].number);
          }
        std::size_t s = 0;
        for (RawGroup &group : groups_of("ns", "node_ns", "nodeset"))
          {
            group.nodes = indices("node_ns" + std::to_string(++s), mesh.nodes.size());
            if (taken.count(group.number) > 0)
              group.number.reset();
            mesh.groups.push_back(std::move(group));
          }
        std::move(blocks.begin(), blocks.end(), std::back_inserter(mesh.groups));
      }

    private:
      [[noreturn]] void
      fail(const std::string &variable, const std::string &cause) const
      {
        throw FileError(mesh.file + ", variable " + variable + ": " + cause + ".");
      }

      /** Numbers that count from 1 to `limit`. */
      std::vector<long>
      indices(const std::string &name, const std::size_t limit)
      {
        std::vector<long> result;
        for (const double value : variables[name].numbers)
          {
            if (!(value >= 1 && value <= static_cast<double>(limit)))
              fail(name, "an entry is not between 1 and " + std::to_string(limit));
            result.push_back(scanner.whole(value));
          }
        return result;
      }

      void
      read_nodes()
      {
        const NetcdfVariable &joint = variables["coord"];
        std::vector<double> values = joint.numbers;
        n_coordinates = joint.shape.size() == 2 ? joint.shape[0] : 0;
        for (const char *name : {"coordx", "coordy", "coordz"})
          if (const std::vector<double> &column = variables[name].numbers;
              joint.numbers.empty() && !column.empty())
            {
              if (values.size() != n_coordinates * column.size() ||
                  n_coordinates + 'x' != 1U * name[5])
                fail(name, "the other coordinates are missing or differ in number");
              values.insert(values.end(), column.begin(), column.end());
              ++n_coordinates;
            }
        if (n_coordinates < 2 || n_coordinates > 3)
          throw FileError(mesh.file +
                          ": this netCDF file has no 2D or 3D coordinates of an Exodus mesh.");
        for (std::size_t i = 0, n = values.size() / n_coordinates; i < n; ++i)
          {
            Position position{};
            for (std::size_t d = 0; d < n_coordinates; ++d)
              position[d] = values[d * n + i];
            if (!position.is_moderate())
              fail("coord", "node " + std::to_string(i + 1) + " has no finite coordinates");
            mesh.nodes.emplace(i + 1, position);
          }
      }

      /** The blocks or sets of one kind, still empty. */
      std::vector<RawGroup>
      groups_of(const std::string &kind, const std::string &members, const std::string &title)
      {
        const std::vector<double> &ids = variables[kind + "_prop1"].numbers,
                                  &states = variables[kind + "_status"].numbers;
        const std::string &names = variables[kind + "_names"].characters;
        if (variables.count(members + std::to_string(ids.size() + 1)) > 0)
          fail(kind + "_prop1", "a " + title + " has no id");
        std::vector<RawGroup> groups(ids.size());
        for (std::size_t g = 0; g < ids.size(); ++g)
          {
            if (const std::string variable = members + std::to_string(g + 1);
                g < states.size() && states[g] != 0 && variables.count(variable) == 0)
              fail(variable, "the file lacks the members of this " + title +
                               "; polygons and polyhedra are not supported");
            const long id = scanner.whole(ids[g]);
            groups[g].number = id;
            const std::string row =
              names.substr(g * (names.size() / ids.size()), names.size() / ids.size());
            if (const std::string_view name = trimmed(row.c_str()); !name.empty())
              groups[g].names.emplace_back(name);
            groups[g].names.push_back(title + "_" + std::to_string(id));
          }
        return groups;
      }

      void
      read_block(const std::string &name, RawGroup &group)
      {
        NetcdfVariable &block = variables[name];
        if (block.numbers.empty())
          return;
        block.attribute = upper_case(trimmed(block.attribute.c_str()));
        const std::size_t n = block.shape.size() == 2 ? block.shape[1] : 1;
        // Some programs number the sides of a quadrilateral on a solid as those of a shell.
        const bool is_shell = block.attribute.rfind("QUA", 0) == 0 && has_solids && has_late_sides;
        const ExodusType *type =
          exodus_type(is_shell ? "SHELL" : block.attribute, n_coordinates, n);
        const auto kept =
          type != nullptr ? shaping_nodes(type->shape, n) : std::vector<unsigned int>();
        if (kept.empty())
          fail(name, "the element type " + quoted_word(block.attribute) + " with " +
                       std::to_string(n) + " nodes is not one that TrunkFE knows");
        block.attribute.resize(
          std::min(block.attribute.find_first_not_of("ABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789"),
                   block.attribute.size()));
        const std::vector<long> nodes = indices(name, mesh.nodes.size());
        const std::vector<double> &ids = variables["elem_num_map"].numbers;
        for (auto first = nodes.begin(); first != nodes.end(); first += n)
          {
            const std::size_t e = mesh.elements.size();
            group.elements.push_back(e);
            types.emplace_back(type, &block.attribute);
            std::vector<long> own(kept.size());
            std::transform(kept.begin(), kept.end(), own.begin(),
                           [&](const unsigned int i) { return first[i]; });
            mesh.add_element(scanner,
                             e < ids.size() ? scanner.whole(ids[e]) : static_cast<long>(e + 1),
                             node_order(Convention::exodus, type->shape, kept.size()), own);
            if (n > kept.size() + 1)
              bulge = std::max(bulge, bulge_of(mesh, mesh.elements[e], {first, first + n}));
          }
      }

      ExodusSides
      listed_sides(const std::string &number)
      {
        const std::vector<long> elements = indices("elem_ss" + number, types.size()),
                                sides = indices("side_ss" + number, 6);
        if (sides.size() != elements.size())
          fail("side_ss" + number, "the sides and their elements differ in number");
        ExodusSides result(sides.size());
        for (std::size_t i = 0; i < sides.size(); ++i)
          result[i] = {elements[i] - 1, sides[i] - 1};
        return result;
      }

      /** Gives the cells of a 2D mesh the types whose sides the side sets mean. */
      void
      settle_side_numbers()
      {
        std::map<std::pair<std::string, Shape>, ExodusSides> by_name;
        for (std::size_t s = 1; s <= variables["ss_prop1"].numbers.size(); ++s)
          for (const auto &entry : listed_sides(std::to_string(s)))
            if (mesh.elements[entry.first].order->dim == 2)
              by_name[{*types[entry.first].second, types[entry.first].first->shape}].push_back(
                entry);
        for (const auto &[key, listed] : by_name)
          {
            const auto [manual, name] = types[listed[0].first];
            const ExodusType *const type =
              type_by_sides(*name, manual, n_coordinates, listed, mesh);
            for (const auto &entry : listed)
              types[entry.first].first = type;
          }
      }

      void
      read_side_set(const std::string &number, RawGroup &group)
      {
        for (const auto &[e, side] : listed_sides(number))
          {
            const std::vector<std::string_view> &known = types[e].first->sides;
            if (side >= known.size())
              mesh.fail(mesh.elements[e], "side set " + std::to_string(group.number.value_or(0)) +
                                            " names its side " + std::to_string(side + 1) +
                                            ", which does not exist");
            if (dimension_of(side_shape(known[side].size())) < dim)
              group.elements.push_back(mesh.add_side(e, known[side]));
          }
      }

      const Scanner &scanner;
      RawMesh &mesh;
      std::map<std::string, NetcdfVariable> variables;
      std::size_t n_coordinates = 0;
      unsigned int dim = 0;
      bool has_late_sides = false, has_solids = false;

      /** The largest bulge_of() among the elements. */
      double bulge = 0;

      /** Each element's type, and the file's name for it. */
      std::vector<std::pair<const ExodusType *, const std::string *>> types;
    };
  } // namespace

  void
  read_exodus(Scanner &scanner, RawMesh &mesh)
  {
    mesh.allows_any_plane = true;
    mesh.joining = RawMesh::Joining::never;
    mesh.advice.no_cells =
      " Cubit exports only what is in a block, so put the surfaces or volumes in one.";
    mesh.advice.off_plane = " TrunkFE has no shells; mesh the volume.";
    mesh.advice.crack = " In Cubit, imprint and merge before meshing.";
    ExodusReader(scanner, mesh).read();
  }
} // namespace trunkfe::internal
