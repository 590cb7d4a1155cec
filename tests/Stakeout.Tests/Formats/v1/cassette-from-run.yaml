stakeout_cassette: 1
interactions:
- request:
    prompt:
    - user: hi
  reply:
    model: gpt-4o
    text: hello
    usage:
      input_tokens: 10
      output_tokens: 5
    ms: 0
