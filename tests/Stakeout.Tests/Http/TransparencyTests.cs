using System.IO.Compression;
using System.Net;
using System.Text;
using Microsoft.AspNetCore.Http;
using Stakeout.Tests.Support.Servers;

namespace Stakeout.Tests.Http;

/// <summary>Over a real socket, neither the app nor the server can tell that a call is recorded.</summary>
public sealed class TransparencyTests : IAsyncDisposable
{
    private readonly Rig _rig = new();

    public ValueTask DisposeAsync() => _rig.DisposeAsync();

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task The_app_gets_each_chunk_as_it_arrives(bool withHandler)
    {
        var first = Wire.Events(Wire.Delta("one"));
        var rest = Wire.Stream("two");
        var appHasFirst = new TaskCompletionSource();
        await using var server = await LoopbackServer.StartAsync(async context =>
        {
            await context.Response.WriteAsync(first);
            await appHasFirst.Task;
            await context.Response.WriteAsync(rest);
        });
        using var client = withHandler ? _rig.Client(new SocketsHttpHandler()) : new HttpClient();

        using (_rig.Monitor.StartRun("run"))
        {
            using var response = await client.OpenAsync($"{server.Address}v1/chat/completions", Wire.Prompt());
            var stream = await response.Content.ReadAsStreamAsync();
            await stream.ReadExactlyAsync(new byte[first.Length]);
            appHasFirst.SetResult();
            Assert.Equal(rest, await new StreamReader(stream).ReadToEndAsync());
        }

        Assert.Equal("onetwo", (await _rig.StepAsync()).ModelCall.OutputText);
    }

    [Theory]
    [InlineData("whole", RecordStatus.Completed)]
    [InlineData("reset", RecordStatus.Failed)]
    [InlineData("refused", RecordStatus.Failed)]
    [InlineData("timeout", RecordStatus.Cancelled)]
    public async Task Both_ends_see_the_same_as_without_Stakeout(string fate, RecordStatus status)
    {
        var received = "";
        await using var server = await LoopbackServer.StartAsync(AnswerAsync);
        var address = fate == "refused" ? $"http://127.0.0.1:{TestServers.FreePort()}/" : server.Address.ToString();

        var plain = await ObserveAsync("v1/other");
        var recorded = await _rig.Monitor.RunAsync("run", () => ObserveAsync("v1/chat/completions"));

        Assert.Equal(plain, recorded);
        var step = await _rig.StepAsync();
        Assert.Equal("hi", step.ModelCall.InputMessages[0].Text);
        Assert.Equal(status, step.Status);

        async Task AnswerAsync(HttpContext context)
        {
            var headers = context.Request.Headers.Where(header => !header.Key.StartsWith("trace", StringComparison.Ordinal));
            received = string.Join('|', headers) + await new StreamReader(context.Request.Body).ReadToEndAsync();
            if (fate == "timeout")
            {
                await Task.Delay(Timeout.Infinite, context.RequestAborted);
            }

            // Headers that parsing would rewrite.
            context.Response.ContentType = "application/json;Charset=UTF-8";
            context.Response.Headers.Date = "x";
            context.Response.ContentLength = Wire.Answer().Length;
            await context.Response.WriteAsync(fate == "reset" ? "{\"id\":" : Wire.Answer());
        }

        async Task<string> ObserveAsync(string path)
        {
            using var client = new HttpClient { Timeout = TimeSpan.FromSeconds(fate == "timeout" ? 1 : 60) };
            var content = new StringContent(Wire.Prompt(), Encoding.UTF8, "application/json");
            using var request = new HttpRequestMessage(HttpMethod.Post, address + path) { Content = content };
            string seen;
            try
            {
                var response = await client.SendAsync(request);
                seen = $"{response.Headers}{response.Content.Headers}{await response.Content.ReadAsStringAsync()}{received}";
            }
            catch (Exception e)
            {
                seen = $"{e.GetType()} {e.Message} {e.InnerException?.GetType()}";
            }

            Assert.Same(content, request.Content);
            return seen;
        }
    }

    [Theory]
    [InlineData("gzip", true)]
    [InlineData("gzip", false)]
    [InlineData("br", true)]
    [InlineData("deflate", true)]
    [InlineData("raw deflate", false)]
    public async Task Compressed_bodies_are_read_whoever_inflates_them(string coding, bool transportInflates)
    {
        var plain = Encoding.UTF8.GetBytes(Wire.Stream("a", "b"));
        var packed = Pack(plain, coding);
        await using var server = await LoopbackServer.StartAsync(context =>
        {
            context.Response.Headers.ContentEncoding = coding.Split(' ')[^1];
            return context.Response.Body.WriteAsync(packed).AsTask();
        });
        var methods = transportInflates ? DecompressionMethods.All : DecompressionMethods.None;
        using var client = new HttpClient(new SocketsHttpHandler { AutomaticDecompression = methods });

        using (_rig.Monitor.StartRun("run"))
        {
            using var response = await client.PostAsync($"{server.Address}chat/completions", new StringContent(Wire.Prompt()));
            Assert.Equal(transportInflates ? plain : packed, await response.Content.ReadAsByteArrayAsync());
        }

        var call = (await _rig.StepAsync()).ModelCall;
        Assert.Equal("ab", call.OutputText);
        Assert.Equal(10, call.Usage.InputTokens);
    }

    private static byte[] Pack(byte[] bytes, string coding)
    {
        var packed = new MemoryStream();
        Stream packer = coding switch
        {
            "gzip" => new GZipStream(packed, CompressionLevel.Fastest),
            "br" => new BrotliStream(packed, CompressionLevel.Fastest),
            "deflate" => new ZLibStream(packed, CompressionLevel.Fastest),
            _ => new DeflateStream(packed, CompressionLevel.Fastest),
        };
        using (packer)
        {
            packer.Write(bytes);
        }

        return packed.ToArray();
    }
}
