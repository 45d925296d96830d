#include "io/read/formats/abaqus/model.h"

#include <regex>
#include <set>

namespace trunkfe::internal::abaqus
{
  std::optional<Model::Reference>
  Model::find(const Scope &scope,
              const Kind kind,
              const std::string &text,
              const std::uint32_t instance,
              const bool is_lenient) const
  {
    const auto look_up = [is_lenient](const auto &entries, const std::string &key) {
      return is_lenient ? find_leniently(entries, key) : entries.find(key);
    };
    const std::string key = key_of(text);
    if (!key.empty() && key.size() < 10 && key.find_first_not_of("0123456789") == std::string::npos)
      return Reference{nullptr, static_cast<std::uint32_t>(std::stoul(key)), instance};
    const Scope &owner = instance == 0 ? scope : *instances[instance].scope;
    if (const auto set = look_up(owner.sets[kind], key); set != owner.sets[kind].end())
      return Reference{&set->second, 0, instance};
    if (const std::size_t period = key.find('.'); period != std::string::npos && instance == 0)
      if (const auto named = look_up(instance_numbers, key.substr(0, period));
          named != instance_numbers.end())
        return find(scope, kind, key.substr(period + 1), named->second, is_lenient);
    // Decks with only one instance often leave out its name.
    if (instance == 0 && instances.size() == 2 && &scope == instances[0].scope.get())
      return find(scope, kind, key, 1, is_lenient);
    return std::nullopt;
  }

  namespace
  {
    /** A deck's sets may have the first number of members, and the second for each node and
     * element. A short deck could otherwise fill the memory with sets of sets. */
    constexpr double spare_set_members = 1e7, set_members_per_item = 100;

    class Assembly
    {
    public:
      Assembly(const Model &model, RawMesh &mesh)
        : model(model)
        , mesh(mesh)
      {
        for (std::uint32_t i = 0; i < model.instances.size(); ++i)
          place(i);
        room = spare_set_members + set_members_per_item * (elements.size() + mesh.nodes.size());
        dim = mesh.dimension();
        std::map<std::string, std::size_t> left_out;
        for (const auto &[element, index] : elements)
          if (element->type->order == nullptr || element->type->order->dim < dim)
            ++left_out[element->type->name];
          else if (const auto section = dim == 2 ? element->type->section() : std::nullopt)
            mesh.sections.insert(*section);
        mesh.leave_out(left_out);

        for (std::uint32_t i = 0; i < model.instances.size(); ++i)
          for (const Surface &surface : scope(i).surfaces)
            add_surface(i, surface);
        for (const auto &[kind, is_incidental] :
             {std::pair(of_elements, false), {of_nodes, false}, {of_nodes, true}})
          for (std::uint32_t i = 0; i < model.instances.size(); ++i)
            for (const auto &[key, set] : scope(i).sets[kind])
              if (!set.is_internal &&
                  is_incidental ==
                    (kind == of_nodes &&
                     (!set.is_declared || scope(i).sets[of_elements].count(key) > 0)))
                add_set(i, kind, set, is_incidental);
      }

    private:
      /** Indices into `elements`, or the mesh's numbers of nodes. */
      using Members = std::vector<std::size_t>;

      const Scope &
      scope(const std::uint32_t instance) const
      {
        return *model.instances[instance].scope;
      }

      [[noreturn]] void
      fail(const std::string &name, const std::string &cause) const
      {
        throw FileError(mesh.file + ", set or surface " + quoted_word(plain(name)) + ": " + cause +
                        ".");
      }

      void
      spend(const double amount)
      {
        if ((room -= amount) < 0)
          throw FileError(mesh.file +
                          ": the sets and surfaces have more members than the limit, which "
                          "is ten million and a hundred for each node and element.");
      }

      void
      place(const std::uint32_t i)
      {
        const Instance &instance = model.instances[i];
        const auto base = static_cast<long>(mesh.nodes.size());
        bases.push_back({{elements.size(), mesh.nodes.size()}});
        mesh.instances.resize(i + 1, plain(instance.name));
        for (const Position &position : instance.scope->positions)
          if (!mesh.nodes.emplace(mesh.nodes.size(), instance.frame(position))
                 .first->second.is_moderate())
            throw FileError(mesh.file + ": the deck moves a node beyond 1e30.");
        for (const Element &element : instance.scope->elements)
          {
            elements.emplace_back(&element, mesh.elements.size());
            if (element.type->order == nullptr)
              continue;
            RawElement &raw = mesh.elements.emplace_back(
              RawElement{element.id, element.type->order, element.nodes, i});
            for (long &node : raw.nodes)
              {
                const auto found = instance.scope->indices[of_nodes].find(node);
                if (found == instance.scope->indices[of_nodes].end())
                  mesh.fail(raw, "its node " + std::to_string(node) + " does not exist");
                node = base + static_cast<long>(found->second);
              }
            raw.nodes.resize(raw.order->places.size());
          }
      }

      /** A range may pass over numbers that nothing has. */
      void
      add_range(const Kind kind, const Range &range, std::uint32_t instance, Members &members)
      {
        if (model.instances.size() == 2 && scope(0).indices[kind].empty())
          instance = 1;
        const auto &indices = scope(instance).indices[kind];
        const std::size_t count = (range.last - range.first) / range.step + std::size_t{1};
        spend(static_cast<double>(std::min(count, indices.size())));
        if (count > indices.size())
          {
            for (const auto &[number, index] : indices)
              if (number >= range.first && number <= range.last &&
                  (number - range.first) % range.step == 0)
                members.push_back(bases[instance][kind] + index);
          }
        else
          for (long number = range.first; number <= range.last; number += range.step)
            if (const auto found = indices.find(number); found != indices.end())
              members.push_back(bases[instance][kind] + found->second);
      }

      /** What `text` names for the set or surface `user` of an instance. */
      Members
      named(const std::string &user,
            const std::uint32_t home,
            const Kind kind,
            const std::string &text,
            const std::uint32_t instance = 0)
      {
        auto found = model.find(scope(home), kind, text, instance);
        found = found ? found : model.find(scope(home), kind, text, instance, true);
        if (!found)
          fail(user, "it names the " + std::string(kind == of_nodes ? "node" : "element") +
                       " set " + quoted_word(plain(text)) + ", which does not exist");
        const std::uint32_t owner = found->instance > 0 ? found->instance : home;
        Members members;
        if (found->set != nullptr)
          members = members_of(owner, kind, *found->set);
        else
          add_range(kind, {found->number, found->number, 1, 0}, owner, members);
        if (found->set == nullptr && members.empty() && kind == of_elements)
          fail(user,
               "it names element " + std::to_string(found->number) + ", which does not exist");
        spend(1. + members.size());
        return members;
      }

      const Members &
      members_of(const std::uint32_t home, const Kind kind, const Set &set)
      {
        if (const auto found = resolved.find({&set, home}); found != resolved.end())
          return found->second;
        if (++depth > 100)
          fail(set.name, "sets name each other in a loop, or more than 100 deep");
        Members members;
        for (const Range &range : set.ranges)
          add_range(kind, range, range.instance > 0 ? range.instance : home, members);
        for (const auto &[text, instance] : set.later)
          for (const std::size_t member : named(set.name, home, kind, text, instance))
            members.push_back(member);
        for (const auto &[text, instance] : set.element_sets)
          for (const std::size_t node :
               nodes_of(named(set.name, home, of_elements, text, instance)))
            members.push_back(node);
        --depth;
        std::sort(members.begin(), members.end());
        members.erase(std::unique(members.begin(), members.end()), members.end());
        return resolved[{&set, home}] = std::move(members);
      }

      Members
      nodes_of(const Members &listed)
      {
        Members nodes;
        for (const std::size_t e : listed)
          if (const auto &[element, index] = elements[e]; element->type->order != nullptr)
            nodes.insert(nodes.end(), mesh.elements[index].nodes.begin(),
                         mesh.elements[index].nodes.end());
        spend(static_cast<double>(nodes.size()));
        return nodes;
      }

      /** An instance's group is "Instance.Name". Its plain name means it in all instances, unless
       * the assembly has that name too. */
      RawGroup &
      add_group(const std::uint32_t instance, const std::string &name)
      {
        if (instance == 0)
          assembly_names.insert(key_of(name));
        RawGroup &group = mesh.groups.emplace_back();
        if (instance > 0)
          group.names.push_back(plain(model.instances[instance].name + "." + name));
        const auto is_shown = [&](const auto &sets) {
          const auto found = sets.find(key_of(name));
          return found != sets.end() && !found->second.is_internal;
        };
        if (instance == 0 || (assembly_names.count(key_of(name)) == 0 &&
                              std::none_of(scope(0).sets.begin(), scope(0).sets.end(), is_shown)))
          group.names.push_back(plain(name));
        spend(20);
        return group;
      }

      void
      add_set(const std::uint32_t instance,
              const Kind kind,
              const Set &set,
              const bool is_incidental)
      {
        // Programs use this word for the rest of the boundary.
        if (kind == of_nodes && !set.is_declared && key_of(set.name) == "ALL")
          return;
        const Members &members = members_of(instance, kind, set);
        // Abaqus/CAE and Gmsh write a node set beside each element set. It adds something only
        // where the elements are the cells along a face, an edge or a vertex.
        const auto &element_sets = scope(instance).sets[of_elements];
        if (const auto twin = element_sets.find(key_of(set.name));
            kind == of_nodes && twin != element_sets.end())
          {
            const Members nodes = nodes_of(members_of(instance, of_elements, twin->second));
            if (!nodes.empty() &&
                std::all_of(nodes.begin(), nodes.end(), [&](const std::size_t node) {
                  return std::binary_search(members.begin(), members.end(), node);
                }))
              return;
          }
        RawGroup &group = add_group(instance, set.name);
        group.is_incidental = is_incidental;
        for (const std::size_t member : members)
          if (kind == of_nodes)
            group.nodes.push_back(static_cast<long>(member));
          else if (elements[member].first->type->order != nullptr)
            group.elements.push_back(elements[member].second);
      }

      void
      add_surface(const std::uint32_t instance, const Surface &surface)
      {
        RawGroup &group = add_group(instance, surface.name);
        // As in GridIn, the surfaces SS3 and Surf-3 are boundary 3.
        static const std::regex numbered("(?:SS|SURF-)(\\d{1,9})");
        const std::string key = key_of(surface.name).substr(0, 20);
        if (std::smatch match; std::regex_match(key, match, numbered))
          group.number = std::stol(match[1]);

        for (const std::string &text : surface.nodes)
          for (const std::size_t node : named(surface.name, instance, of_nodes, text))
            group.nodes.push_back(static_cast<long>(node));
        for (const auto &[text, label] : surface.sides)
          {
            Members listed;
            if (!text.empty())
              listed = named(surface.name, instance, of_elements, text);
            else
              for (std::uint32_t i = instance;
                   i < (instance == 0 ? model.instances.size() : instance + 1); ++i)
                if (!scope(i).elements.empty())
                  add_range(of_elements, {0, ~0U, 1, 0}, i, listed);
            for (const std::size_t e : listed)
              if (const auto &[element, index] = elements[e]; element->type->order != nullptr)
                add_sides(surface.name, *element->type, index, label, group);
          }
      }

      void
      add_sides(const std::string &name,
                const ElementType &type,
                const std::size_t index,
                const std::string &label,
                RawGroup &group)
      {
        // A skin on a solid stands for the face that it covers.
        if (type.order->dim < dim)
          {
            if (const auto sides = type.sides(label); label.empty() || !sides || sides->empty())
              group.elements.push_back(index);
            return;
          }
        const auto sides = type.sides(label);
        if (!sides)
          fail(name, mesh.describe(mesh.elements[index]) + " has no side " + quoted_word(label));
        spend(5. * sides->size());
        for (const std::string_view corners : *sides)
          {
            group.elements.push_back(mesh.add_side(index, corners));
            mesh.elements.back().is_only_boundary = label.empty();
          }
      }

      const Model &model;
      RawMesh &mesh;
      unsigned int dim = 0, depth = 0;
      double room = 0;

      /** Those of all instances, each with its index in the mesh if it has a shape. */
      std::vector<std::pair<const Element *, std::size_t>> elements;

      /** By instance and Kind: where its members begin. */
      std::vector<std::array<std::size_t, 2>> bases;
      std::map<std::pair<const Set *, std::uint32_t>, Members> resolved;
      std::set<std::string> assembly_names;
    };
  } // namespace

  void
  assemble(const Model &model, RawMesh &mesh)
  {
    const Assembly assembly(model, mesh);
  }
} // namespace trunkfe::internal::abaqus
