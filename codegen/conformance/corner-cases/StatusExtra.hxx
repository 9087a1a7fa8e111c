#define NODE(n) n * 3
static const dueca::ObjectId no_object = ~0;
static constexpr double span = 15;
