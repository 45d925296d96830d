// Tecplot's text files: ordered and finite element zones, by point or by block. Each zone is a
// region, numbered from 1.

#include "io/read/formats/formats.h"

namespace trunkfe::internal
{
  namespace
  {
    class TecplotReader
    {
    public:
      TecplotReader(Scanner &scanner, RawMesh &mesh)
        : scanner(scanner)
        , mesh(mesh)
      {
      }

      void
      read()
      {
        for (long zone = 1; !peek().empty(); ++zone)
          {
            read_header();
            const std::size_t first = mesh.elements.size();
            read_zone();
            RawGroup &group = mesh.groups.emplace_back();
            group.number = zone;
            if (!settings["T"].empty())
              group.names = {settings["T"]};
            for (std::size_t e = first; e < mesh.elements.size(); ++e)
              group.elements.push_back(e);
          }
      }

    private:
      /** The next word, number, "=", or text in quotes or parentheses. Empty at the end. */
      std::string_view
      peek()
      {
        for (scanner.skip_comments(); !scanner.at_end() && scanner.content[scanner.position] == ',';
             scanner.skip_comments())
          ++scanner.position;
        const std::string_view rest = scanner.content.substr(scanner.position);
        if (rest.empty() || rest[0] == '=')
          return rest.substr(0, 1);
        if (rest[0] == '"' || rest[0] == '(')
          return rest.substr(0,
                             std::min(rest.find(rest[0] == '"' ? '"' : ')', 1), rest.size()) + 1);
        return rest.substr(0, rest.find_first_of(" \t\n\r\v\f,="));
      }

      std::string_view
      token()
      {
        return scanner.bytes(std::max<std::size_t>(peek().size(), 1));
      }

      static std::string
      bare(const std::string_view text)
      {
        return std::string(text.size() > 1 && text[0] == '"' ? text.substr(1, text.size() - 2) :
                                                               text);
      }

      /** Up to a zone's first number. */
      void
      read_header()
      {
        settings.clear();
        bool is_in_zone = false, lists_variables = false;
        while (!is_in_zone || peek().find_first_of("0123456789+-.") != 0)
          if (const std::string word = upper_case(token()); peek() == "=")
            {
              token();
              lists_variables = word == "VARIABLES";
              if (!lists_variables)
                settings[word] = bare(token());
            }
          else if (word == "ZONE")
            is_in_zone = true;
          else if (lists_variables && !is_in_zone)
            variables.push_back(bare(word));
          else if (word != "AUXDATA" && word != "DATASETAUXDATA")
            scanner.fail("expected a Tecplot zone but found " + quoted_word(word));
        for (const char *key :
             {"VARLOCATION", "VARSHARELIST", "CONNECTIVITYSHAREZONE", "PASSIVEVARLIST", "D"})
          if (settings.count(key) > 0)
            scanner.fail("the zone has " + std::string(key) +
                         "; save only the grid, with all its data at the nodes");
      }

      /** The first of these keys that the zone has. */
      std::string
      setting(const std::vector<std::string> &keys, const std::string &fallback) const
      {
        for (const std::string &key : keys)
          if (settings.count(key) > 0)
            return upper_case(settings.at(key));
        return fallback;
      }

      std::size_t
      size(const std::vector<std::string> &keys) const
      {
        return scanner.count(scanner.to_integer(setting(keys, "1")));
      }

      /** The coordinates are the variables X, Y and Z, with or without a unit or "Coordinate". */
      void
      read_nodes(const std::size_t n, const bool by_block)
      {
        std::vector<std::size_t> axes;
        for (const std::string &name : variables)
          {
            const std::string word = name.substr(0, name.find_first_of(" [("));
            const std::size_t axis = std::string_view("XYZ").find(word.empty() ? ' ' : word.back());
            const bool fits = word.size() == 1 || word.substr(0, word.size() - 1) == "COORDINATE";
            axes.push_back(fits && std::count(axes.begin(), axes.end(), axis) == 0 ? axis : 3);
          }
        if (std::count_if(axes.begin(), axes.end(), [](const std::size_t d) { return d < 3; }) < 2)
          scanner.fail("the variables must include the coordinates X and Y");
        std::vector<Position> positions(n);
        for (std::size_t i = 0; i < n * axes.size(); ++i)
          if (const std::size_t d = axes[by_block ? i / n : i % axes.size()]; d < 3)
            positions[by_block ? i % n : i / axes.size()][d] = scanner.to_number(token());
          else
            token();
        for (const Position &position : positions)
          mesh.add_node(scanner, static_cast<long>(mesh.nodes.size()), position);
      }

      void
      read_zone()
      {
        static const std::map<std::string, Shape> shapes = {{"TRIANGLE", Shape::triangle},
                                                            {"QUADRILATERAL", Shape::quadrilateral},
                                                            {"TETRAHEDRON", Shape::tetrahedron},
                                                            {"BRICK", Shape::hexahedron}};
        const std::string packing =
          setting({"DATAPACKING", "F"}, settings.count("ZONETYPE") > 0 ? "BLOCK" : "POINT");
        const bool by_block = packing.find("BLOCK") != std::string::npos;
        std::string type =
          setting({"ZONETYPE", "ET"}, packing.substr(0, 2) == "FE" ? "QUADRILATERAL" : "ORDERED");
        // Zones, and the two ends of an ordered ring, meet only by their coordinates.
        if (type == "ORDERED" || !mesh.groups.empty())
          mesh.joining = RawMesh::Joining::always;
        if (type == "ORDERED")
          return read_ordered(by_block);

        const auto shape = shapes.find(type.substr(type.substr(0, 2) == "FE" ? 2 : 0));
        if (shape == shapes.end())
          scanner.fail("zones of type " + quoted_word(type) + " are not supported");
        const auto first = static_cast<long>(mesh.nodes.size());
        const std::size_t n_nodes = size({"NODES", "N"}), n_cells = size({"ELEMENTS", "E"});
        read_nodes(n_nodes, by_block);
        for (std::size_t c = 0; c < n_cells; ++c)
          {
            std::vector<long> nodes(corners_of(shape->second).size());
            for (long &node : nodes)
              {
                const long number = scanner.to_integer(token());
                if (number < 1 || number > static_cast<long>(n_nodes))
                  scanner.fail("the zone has no node " + std::to_string(number));
                node = first + number - 1;
              }
            add_cell(shape->second, std::move(nodes));
          }
      }

      void
      read_ordered(const bool by_block)
      {
        std::vector<long> sizes;
        double n_nodes = 1;
        for (const char *key : {"I", "J", "K"})
          if (const auto n = static_cast<long>(size({key})); n > 1)
            n_nodes *= static_cast<double>(sizes.emplace_back(n));
        const auto first = static_cast<long>(mesh.nodes.size());
        read_nodes(scanner.count(static_cast<long>(std::min(n_nodes, largest_long))), by_block);
        if (sizes.size() < 2)
          return;
        const Shape shape = sizes.size() == 2 ? Shape::quadrilateral : Shape::hexahedron;
        sizes.push_back(2);
        for (long k = 0; k + 1 < sizes[2]; ++k)
          for (long j = 0; j + 1 < sizes[1]; ++j)
            for (long i = 0; i + 1 < sizes[0]; ++i)
              {
                std::vector<long> nodes;
                for (const Place &corner : corners_of(shape))
                  nodes.push_back(first + i + corner[0] +
                                  sizes[0] * (j + corner[1] + sizes[1] * (k + corner[2])));
                add_cell(shape, std::move(nodes));
              }
      }

      void
      add_cell(const Shape shape, std::vector<long> nodes)
      {
        const NodeOrder *order = node_order(Convention::gmsh, shape, nodes.size());
        mesh.add_element(scanner, static_cast<long>(mesh.elements.size() + 1), order,
                         std::move(nodes));
      }

      Scanner &scanner;
      RawMesh &mesh;
      std::vector<std::string> variables;
      std::map<std::string, std::string> settings;
    };
  } // namespace

  void
  read_tecplot(Scanner &scanner, RawMesh &mesh)
  {
    mesh.allows_any_plane = true;
    TecplotReader(scanner, mesh).read();
  }
} // namespace trunkfe::internal
