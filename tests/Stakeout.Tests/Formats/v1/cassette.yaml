stakeout_cassette: 1
interactions:
- request:
    method: POST
    url: https://api.openai.com/v1/chat/completions
    json:
      model: gpt-4o
      messages:
      - role: user
        content: hi
    hash: '2c8329de90c19c39'
  response:
    status: 200
    body: '{"id":"chatcmpl-1","model":"gpt-4o","choices":[{"index":0,"message":{"role":"assistant","content":"h\u00E9llo"},"finish_reason":"stop"}],"usage":{"prompt_tokens":10,"completion_tokens":5}}'
    chunk_ms: [7]
- request:
    method: POST
    url: https://api.openai.com/v1/chat/completions
    json:
      model: gpt-4o
      messages:
      - role: user
        content: hi
    hash: '2c8329de90c19c39'
  response:
    status: 200
    body: |+
      data: {"id":"chatcmpl-1","model":"gpt-4o","choices":[{"index":0,"delta":{"content":"a"}}]}

      data: {"id":"chatcmpl-1","model":"gpt-4o","choices":[{"index":0,"delta":{"content":"b"}}]}

      data: {"choices":[{"index":0,"delta":{},"finish_reason":"stop"}]}

      data: {"choices":[],"usage":{"prompt_tokens":10,"completion_tokens":5}}

      data: [DONE]

    chunk_ms: [1, 1, 1, 1, 1]
