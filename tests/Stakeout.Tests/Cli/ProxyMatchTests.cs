using System.Text;

namespace Stakeout.Tests.Cli;

public sealed class ProxyMatchTests(ProxyMatchTests.RecordedCall recorded) : IClassFixture<ProxyMatchTests.RecordedCall>
{
    private const string CassetteFile = "calls.yaml";
    private const string RecordedBody = """{"model":"gpt-4o","messages":[{"role":"user","content":"hi"}]}""";

    private static readonly (string Name, string Body)[] RequestsFromLeastAlike =
    [
        ("another question", """{"model":"gpt-4o","messages":[{"role":"user","content":"bye"}]}"""),
        ("the same JSON, spelled otherwise", """{ "messages": [{ "content": "hi", "role": "user" }], "model": "gpt-4o" }"""),
        ("the same bytes", RecordedBody),
    ];

    [Theory]
    [InlineData("sequence", "another question")]
    [InlineData("content", "the same JSON, spelled otherwise")]
    [InlineData("exact", "the same bytes")]
    public async Task Match_decides_how_alike_a_request_must_be(string rule, string leastAlikeAnswered)
    {
        using var tool = new Tool();
        tool.Write(CassetteFile, recorded.Cassette);
        using var proxy = await recorded.StartProxyAsync(tool, "--offline", "--match", rule);

        Assert.Equal(leastAlikeAnswered, await FindFirstAnsweredAsync(proxy));
    }

    private static async Task<string> FindFirstAnsweredAsync(Listening proxy)
    {
        foreach (var (name, body) in RequestsFromLeastAlike)
        {
            if (await IsAnsweredAsync(proxy, body))
            {
                return name;
            }
        }

        return null;
    }

    private static async Task<bool> IsAnsweredAsync(Listening proxy, string body)
    {
        using var client = new HttpClient();
        using var content = new StringContent(body, Encoding.UTF8, "application/json");
        using var response = await client.PostAsync(new Uri($"{proxy.Url}/chat/completions"), content);
        return response.IsSuccessStatusCode;
    }

    /// <summary>A cassette of one call, which the proxy itself recorded.</summary>
    public sealed class RecordedCall : IAsyncLifetime
    {
        private LoopbackServer _model;

        internal string Cassette { get; private set; }

        public async ValueTask InitializeAsync()
        {
            _model = await ModelServer.StartAsync(_ => new Reply("hello"));
            using var tool = new Tool();
            using var proxy = await StartProxyAsync(tool, "--mode", "record-always");
            Assert.True(await IsAnsweredAsync(proxy, RecordedBody));
            await Checks.UntilAsync(() => File.Exists(Path.Join(tool.Folder, CassetteFile)));
            Cassette = tool.Read(CassetteFile);
        }

        public ValueTask DisposeAsync() => _model.DisposeAsync();

        internal Task<Listening> StartProxyAsync(Tool tool, params string[] options)
        {
            var upstream = new Uri(_model.Address, "/v1").ToString();
            return Listening.StartAsync(tool, ["proxy", "--upstream", upstream, "--cassette", CassetteFile, .. options]);
        }
    }
}
