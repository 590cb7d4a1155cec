using System.Text;
using Stakeout.Tests.Recording;

namespace Stakeout.Tests.Http;

public sealed class RequestCaptureTests : MonitorFixture
{
    [Theory]
    [InlineData("https://sms.example/v1/messages", """{"to":"1","messages":[]}""")]
    [InlineData("https://app.example/api/chat", """{"text":"hello"}""")]
    [InlineData("https://forms.example/surveys/1/responses", """{"input":"yes"}""")]
    [InlineData("https://api.anthropic.com/v1/messages/count_tokens", """{"model":"m","messages":[]}""")]
    [InlineData("https://app.example/chat/completions", "not json")]
    public async Task Traffic_that_only_looks_like_a_model_call_is_left_alone(string url, string body)
    {
        await Rig.CallAsync(body, "{}", url);

        Assert.Empty(await Rig.RunsAsync());
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task A_request_that_was_never_sent_keeps_its_prompt(bool synchronous)
    {
        using var client = Rig.Client(new UnreachableTransport());
        using var request = new HttpRequestMessage(HttpMethod.Post, Wire.ChatUrl)
        {
            Content = new StringContent(Wire.Prompt()),
        };

        await Assert.ThrowsAsync<HttpRequestException>(async () =>
            _ = synchronous ? client.Send(request) : await client.SendAsync(request)
        );

        var step = await Rig.StepAsync();
        Assert.Equal(RecordStatus.Failed, step.Status);
        Assert.Equal("hi", step.ModelCall.InputMessages.Single().Text);
    }

    [Fact]
    public async Task The_stream_of_a_request_that_was_never_sent_is_not_read()
    {
        using var client = Rig.Client(new UnreachableTransport());
        using var body = new MemoryStream(Encoding.UTF8.GetBytes(Wire.Prompt()));

        await Assert.ThrowsAsync<HttpRequestException>(() => client.PostAsync(Wire.ChatUrl, new StreamContent(body)));

        Assert.Equal(0, body.Position);
        Assert.Equal("llm!", (await Rig.RunAsync()).Shape());
    }

    [Fact]
    public async Task A_call_through_two_handlers_counts_once()
    {
        using var client = Rig.Client(Monitor.CreateHandler(new CannedTransport(Wire.Answer())));

        await client.PostAsync(Wire.ChatUrl, new StringContent(Wire.Prompt()));

        Assert.Equal("llm", (await Rig.RunAsync()).Shape());
    }

    [Fact]
    public async Task The_same_request_after_a_failure_is_the_next_attempt()
    {
        using (Monitor.StartRun("run"))
        {
            await Rig.CallAsync(response: "{}", status: 429);
            await Rig.CallAsync(Wire.Prompt("another"));
            await Rig.CallAsync();
            await Rig.CallAsync();
        }

        Assert.Equal([1, 1, 2, 1], (await Rig.RunAsync()).Calls().Select(call => call.Attempt));
    }

    [Fact]
    public async Task The_same_request_long_after_a_failure_is_no_retry()
    {
        using (Monitor.StartRun("run"))
        {
            await Rig.CallAsync(response: "{}", status: 429);
            Time.Advance(TimeSpan.FromMinutes(3));
            await Rig.CallAsync();
        }

        Assert.Equal([1, 1], (await Rig.RunAsync()).Calls().Select(call => call.Attempt));
    }

    private sealed class UnreachableTransport : HttpMessageHandler
    {
        protected override HttpResponseMessage Send(HttpRequestMessage request, CancellationToken cancellationToken) =>
            throw new HttpRequestException("Connection refused");

        protected override Task<HttpResponseMessage> SendAsync(
            HttpRequestMessage request,
            CancellationToken cancellationToken
        ) => Task.FromResult(Send(request, cancellationToken));
    }
}
