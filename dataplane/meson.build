subdir('port')

# The packet path reads DPDK's header structs, but links nothing of it: tests drive it directly.
dpdk = dependency('libdpdk', include_type: 'system')
engine_uses = [config, routing, dependency('libsodium'),
               dpdk.partial_dependency(compile_args: true, includes: true)]
engine = declare_dependency(
  link_with: static_library('engine',
    files(
      'engine/decide.c',
      'engine/engine.c',
      'engine/notes.c',
      'engine/overlay.c',
      'engine/sampler.c',
      'engine/snapshot.c',
      'http/answer.c',
      'http/date.c',
      'http/parser.c',
      'http/reply.c',
      'http/server.c',
      'memcached/forwarder.c',
      'net/counters.c',
      'net/discovery.c',
      'net/hop.c',
      'net/host.c',
      'net/icmp.c',
      'net/listeners.c',
      'net/outbox.c',
      'tcp/connection.c',
      'tcp/cookie.c',
      'tcp/input.c',
      'tcp/output.c',
      'tcp/queue.c',
      'tcp/segment.c',
      'tcp/tcp.c',
      'tcp/timer.c',
    ),
    # One buffer is read and written as headers of many types.
    c_args: '-fno-strict-aliasing',
    dependencies: engine_uses, kwargs: in_tree),
  dependencies: engine_uses)

dataplane_uses = [engine, ebpf, dpdk.partial_dependency(link_args: true, links: true), threads,
                  dependency('liburcu-qsbr'), dependency('libevent_core'), dependency('libmnl')]
dataplane = declare_dependency(
  link_with: static_library('dataplane',
    port_sources,
    files(
      'arguments.c',
      'control/commands.c',
      'control/lane.c',
      'control/next_hops.c',
      'control/nodes/drain.c',
      'control/nodes/nodes.c',
      'control/plan_commands.c',
      'control/plans.c',
      'control/route.c',
      'control/samples/demand.c',
      'control/samples/sketch.c',
      'control/server.c',
      'control/socket.c',
      'control/state.c',
      'control/status.c',
      'control/thread.c',
      'hops/kernel.c',
      'hops/resolver.c',
      'publisher.c',
      'router.c',
      'worker.c',
    ),
    dependencies: dataplane_uses, kwargs: in_tree),
  dependencies: dataplane_uses)

router_main = files('main.c')
