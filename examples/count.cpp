// Counts the triples with some predicate, from C++.
//
//     count STORE IRI
#include <iostream>
#include <memory>
#include <septet.h>

int main(int argc, char **argv)
{
    if (argc != 3)
        return 2;
    SeptetError *error = nullptr;
    std::unique_ptr<SeptetStore, decltype(&septet_close)> store(
        septet_open(argv[1], nullptr, &error), septet_close);

    SeptetPattern pattern{sizeof pattern};
    pattern.predicate = septet_term(SEPTET_IRI, argv[2]);
    uint64_t count = 0;
    if (store && septet_count(store.get(), &pattern, nullptr, &count, &error)) {
        std::cout << count << " triples\n";
        return 0;
    }
    std::cerr << error->message << '\n';
    septet_error_free(error);
    return 1;
}
