namespace Stakeout.Tests.Providers.Dialects;

public sealed class OllamaDialectTests
{
    private const string Api = "http://localhost:11434/api/";

    [Theory]
    [InlineData("chat", "chat")]
    [InlineData("generate", "text_completion")]
    [InlineData("embed", "embeddings")]
    public void The_path_names_the_operation(string path, string expected) =>
        Assert.Equal(expected, Read.Request(Api + path, """{"model":"m","input":"hi"}""").Operation);

    [Theory]
    [InlineData("chat", """{"model":"m","messages":[]}""", true)]
    [InlineData("chat", """{"model":"m","messages":[],"stream":false}""", false)]
    [InlineData("embed", """{"model":"m","input":"hi"}""", false)]
    public void Text_is_streamed_unless_the_request_declines(string path, string body, bool expected) =>
        Assert.Equal(expected, Read.Request(Api + path, body).Stream);

    [Fact]
    public void A_bare_prompt_becomes_messages()
    {
        var prompt = Read.Prompt(Api + "generate", """{"model":"m","system":"a","prompt":"b","images":["AAAA"]}""");

        Assert.Equal(["system: text a", "user: text b | blob() 3"], prompt);
    }

    [Fact]
    public void Generated_text_is_joined()
    {
        var reply = Read.Reply(Api + "generate", """{"thinking":"hm"}""", """{"response":"Hel"}""", """{"response":"lo"}""");

        Assert.Equal(["reasoning hm", "text Hello"], reply);
    }
}
