target_sources(takt PRIVATE dot.cpp graph.cpp mermaid.cpp picture.cpp svg.cpp)
