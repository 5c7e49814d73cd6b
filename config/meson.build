config_uses = [common, jansson, xxhash, dependency('yaml-0.1')]
config = declare_dependency(
  link_with: static_library('config',
    files(
      'address.c',
      'amount.c',
      'control.c',
      'key.c',
      'plan/decode.c',
      'plan/encode.c',
      'plan/plan.c',
      'plan/validate.c',
      'site/clients.c',
      'site/document.c',
      'site/nodes.c',
      'site/schema.c',
      'site/serving.c',
      'site/site.c',
      'site/source.c',
      'site/values.c',
      'url.c',
    ),
    dependencies: config_uses, kwargs: in_tree),
  dependencies: config_uses)
