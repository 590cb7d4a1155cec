using System.IO.Compression;
using System.Net;
using System.Text;
using System.Text.Json;

namespace Stakeout.Tests.Support;

/// <summary>Bodies in OpenAI's format, and a transport that answers from memory.</summary>
internal static class Wire
{
    public const string ChatUrl = "https://api.openai.com/v1/chat/completions";

    public static string Prompt(string text = "hi", string model = "gpt-4o") =>
        JsonSerializer.Serialize(new { model, messages = new[] { new { role = "user", content = text } } });

    public static string Answer(string text = "hello", int input = 10, int output = 5, string model = "gpt-4o") =>
        JsonSerializer.Serialize(
            new
            {
                id = "chatcmpl-1",
                model,
                choices = new[]
                {
                    new
                    {
                        index = 0,
                        message = new { role = "assistant", content = text },
                        finish_reason = "stop",
                    },
                },
                usage = new { prompt_tokens = input, completion_tokens = output },
            }
        );

    public static string Delta(string text) =>
        JsonSerializer.Serialize(
            new
            {
                id = "chatcmpl-1",
                model = "gpt-4o",
                choices = new[] { new { index = 0, delta = new { content = text } } },
            }
        );

    public static string Events(params IEnumerable<string> data) => string.Concat(data.Select(d => $"data: {d}\n\n"));

    public static string Stream(params IEnumerable<string> texts) =>
        Events([
            .. texts.Select(Delta),
            """{"choices":[{"index":0,"delta":{},"finish_reason":"stop"}]}""",
            """{"choices":[],"usage":{"prompt_tokens":10,"completion_tokens":5}}""",
            "[DONE]",
        ]);

    public static async Task CallAsync(
        this Rig rig,
        string request = null,
        string response = null,
        string url = ChatUrl,
        int status = 200
    )
    {
        using var client = rig.Client(new CannedTransport(response ?? Answer()) { Status = status });
        (await client.PostAsync(url, new StringContent(request ?? Prompt()))).Dispose();
    }

    /// <summary>Makes one call, and returns its step.</summary>
    public static async Task<StepRecord> RecordAsync(
        string url,
        string request,
        string response,
        Action<StakeoutOptions> configure = null,
        int status = 200
    )
    {
        await using var rig = new Rig(configure);
        await rig.CallAsync(request, response, url, status);
        var step = await rig.StepAsync();
        Assert.Equal(0, rig.Monitor.GetStatus().Faults);
        return step;
    }

    public static byte[] Gzip(byte[] bytes)
    {
        using var packed = new MemoryStream();
        using (var gzip = new GZipStream(packed, CompressionLevel.Fastest))
        {
            gzip.Write(bytes);
        }

        return packed.ToArray();
    }

    public static Task<HttpResponseMessage> OpenAsync(this HttpClient client, string url, string request) =>
        client.SendAsync(
            new(HttpMethod.Post, url) { Content = new StringContent(request) },
            HttpCompletionOption.ResponseHeadersRead
        );
}

/// <summary>Answers every request with the same bytes, in reads of the given sizes. It opens no socket, whatever the URL.</summary>
internal sealed class CannedTransport(byte[] body) : HttpMessageHandler
{
    public CannedTransport(string body)
        : this(Encoding.UTF8.GetBytes(body)) { }

    public int Status { get; init; } = 200;

    public Dictionary<string, string> Headers { get; init; } = [];

    public Func<int> ReadSize { get; init; } = () => int.MaxValue;

    protected override async Task<HttpResponseMessage> SendAsync(
        HttpRequestMessage request,
        CancellationToken cancellationToken
    )
    {
        await (request.Content?.CopyToAsync(System.IO.Stream.Null, cancellationToken) ?? Task.CompletedTask);
        var response = new HttpResponseMessage((HttpStatusCode)Status)
        {
            Content = new StreamContent(new Pieces(body, ReadSize)),
        };
        foreach (var (name, value) in Headers)
        {
            _ =
                response.Headers.TryAddWithoutValidation(name, value)
                || response.Content.Headers.TryAddWithoutValidation(name, value);
        }

        return response;
    }

    private sealed class Pieces(byte[] bytes, Func<int> size) : MemoryStream(bytes)
    {
        public override bool CanSeek => false;

        public override int Read(byte[] buffer, int offset, int count) => base.Read(buffer, offset, Math.Min(count, size()));
    }
}
