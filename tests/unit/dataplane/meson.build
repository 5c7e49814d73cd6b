rig = files('rig.c')
unit_tests += {
  'decide': [files('test_decide.c'), [engine, threads]],
  'http_parser': [files('test_http_parser.c'), engine],
  'packet_parts': [files('test_packet_parts.c') + rig, engine],
  'races': [files('test_races.c') + rig, dataplane],
  'tcp': [files('test_tcp.c') + rig, engine],
  'tcp_simulation': [files('test_tcp_simulation.c', 'model_client.c') + rig, engine],
}
