// I-deas universal files, as Salome and Gmsh write them.

#include "io/read/formats/formats.h"

namespace trunkfe::internal
{
  namespace
  {
    /** Some programs write a pyramid with the descriptor of another solid. */
    Shape
    unv_shape(const long type, const std::size_t n_nodes)
    {
      if (type < 40)
        return Shape::line;
      if (type < 100)
        return type % 10 >= 1 && type % 10 <= 3 ? Shape::triangle : Shape::quadrilateral;
      if (type >= 120 && type != 312)
        return n_nodes == 2 ? Shape::line : Shape::point;
      if (type == 312 || n_nodes == 5 || n_nodes == 13)
        return Shape::pyramid;
      if (type == 111 || type == 118)
        return Shape::tetrahedron;
      return type == 101 || type == 102 || type == 103 || (type >= 112 && type <= 114) ?
               Shape::prism :
               Shape::hexahedron;
    }

    void
    read_element(Scanner &scanner, RawMesh &mesh)
    {
      const std::vector<long> header = scanner.integers(6);
      const long id = header[0], type = header[1];
      if (type < 40)
        scanner.integers(3);
      const std::size_t n = scanner.count(header[5]);
      const Shape shape = unv_shape(type, n);
      const NodeOrder *order = node_order(Convention::unv, shape, n);
      // The format's own cubic elements have another order than Gmsh's.
      if (order != nullptr && order->dim > 1 && order->degree > 2 &&
          (!order->is_box() || type == 117 || type == 106 || (order->dim == 2 && type % 10 == 6)))
        scanner.fail("cubic elements are not supported in this format; export second order");
      mesh.add_element(scanner, id, order, scanner.integers(n));
    }

    /** Its elements are still the file's numbers. */
    void
    read_group(Scanner &scanner, RawMesh &mesh, const unsigned int words_per_member)
    {
      const std::vector<long> header = scanner.integers(8);
      scanner.line();
      RawGroup &group = mesh.groups.emplace_back();
      const std::string name(scanner.line());
      if (!name.empty())
        group.names = {name};

      // As in GridIn, a group whose name is a number has that id.
      const bool is_number = !name.empty() && name.size() < 10 &&
                             name.find_first_not_of("0123456789") == std::string::npos;
      group.number = is_number ? std::stol(name) : header[0];
      for (std::size_t n = scanner.count(header[7]); n > 0; --n)
        {
          const long kind = scanner.integer(), id = scanner.integer();
          if (kind == 7)
            group.nodes.push_back(id);
          else if (kind == 8)
            group.elements.push_back(id);
          for (unsigned int k = 2; k < words_per_member; ++k)
            scanner.integer();
        }
    }
  } // namespace

  void
  read_unv(Scanner &scanner, RawMesh &mesh)
  {
    mesh.advice.no_cells =
      " In Salome, compute the mesh with a 2D or 3D algorithm before exporting it.";
    mesh.advice.off_plane = " If this is the surface of a solid, mesh its volume too.";
    mesh.advice.crack = " In Salome, use Merge Nodes.";
    while (!scanner.at_end())
      {
        scanner.expect("-1");
        const long dataset = scanner.integer();
        static const std::map<long, const char *> physics = {
          {754, "constraints"}, {755, "restraints"}, {756, "loads"},      {773, "materials"},
          {782, "loads"},       {790, "loads"},      {791, "restraints"}, {792, "temperatures"},
          {1710, "materials"},  {1714, "materials"}, {1716, "materials"}};
        if (physics.count(dataset) > 0)
          mesh.pass_over("dataset " + std::to_string(dataset) + " (" + physics.at(dataset) + ")");
        while (scanner.peek() != "-1")
          if (dataset == 2411)
            {
              const long id = scanner.integers(4)[0];
              mesh.add_node(scanner, id, {{scanner.number(), scanner.number(), scanner.number()}});
            }
          else if (dataset == 2412)
            read_element(scanner, mesh);
          else if (dataset == 2467 || dataset == 2477 || dataset == 2452 || dataset == 2435)
            read_group(scanner, mesh, 4);
          else if (dataset == 2429 || dataset == 2430 || dataset == 2432)
            read_group(scanner, mesh, 2);
          else
            {
              scanner.word();
              scanner.line();
            }
        scanner.word();
      }

    std::unordered_map<std::size_t, std::size_t> index;
    for (std::size_t i = 0; i < mesh.elements.size(); ++i)
      index[mesh.elements[i].id] = i;
    for (RawGroup &group : mesh.groups)
      {
        // Gmsh can list a group's nodes beside its elements; the elements are more precise.
        if (!group.elements.empty())
          group.nodes.clear();
        for (std::size_t &element : group.elements)
          {
            if (index.count(element) == 0)
              throw FileError(mesh.file + ", group " + std::to_string(group.number.value_or(0)) +
                              ": element " + std::to_string(element) + " does not exist.");
            element = index[element];
          }
      }
  }
} // namespace trunkfe::internal
